// How the shape of a row is recorded beside a fixed-size list.
import type { DataType, Field, FixedSizeList } from 'apache-arrow'
import { TensoError } from 'tenso-js'
import { sizeOf } from '#codec'
import { arrow } from './peer.js'

const NAME_KEY = 'ARROW:extension:name'
const METADATA_KEY = 'ARROW:extension:metadata'
const EXTENSION = 'arrow.fixed_shape_tensor'
/** On the list's child field, because a Vector does not keep the field of its column. */
const ROW_SHAPE_KEY = 'tenso:row'

/** One row as it is stored. Axis `i` of the tensor is stored axis `permutation[i]`. */
export interface RowLayout {
  shape: number[]
  permutation?: number[]
}

/** The type of a column whose rows have this shape. */
export function listType(element: DataType, shape: readonly number[]): FixedSizeList {
  const metadata = new Map(shape.length > 1 ? [[ROW_SHAPE_KEY, JSON.stringify({ shape })]] : [])
  return new arrow.FixedSizeList(sizeOf(shape), new arrow.Field('item', element, true, metadata))
}

/** The metadata that makes a fixed-size list a tensor column to other Arrow libraries. */
export function extensionMetadata(shape: readonly number[]): Map<string, string> {
  return new Map([
    [NAME_KEY, EXTENSION],
    [METADATA_KEY, JSON.stringify({ shape })],
  ])
}

/** The layout of one list, from its column's field if that is known. */
export function rowLayout(type: FixedSizeList, field: Field | undefined, label: string): RowLayout {
  const text =
    field?.metadata.get(NAME_KEY) === EXTENSION
      ? (field.metadata.get(METADATA_KEY) ?? '')
      : type.children[0].metadata.get(ROW_SHAPE_KEY)
  if (text === undefined) return { shape: [type.listSize] }

  const { shape, permutation } = parseObject(text)
  if (isCounts(shape) && sizeOf(shape) === type.listSize) {
    if (permutation === undefined || permutation === null) return { shape }
    const isOrder = isCounts(permutation) && permutation.length === shape.length
    if (isOrder && shape.every((_, axis) => permutation.includes(axis))) return { shape, permutation }
  }
  throw new TensoError(
    'INVALID_SHAPE',
    `${label} has the tensor metadata ${text.slice(0, 200)}; expected a shape of ${type.listSize} elements, ` +
      'and a permutation of its axes or none',
  )
}

function parseObject(text: string): Record<string, unknown> {
  try {
    return { ...JSON.parse(text) }
  } catch {
    return {}
  }
}

function isCounts(value: unknown): value is number[] {
  return Array.isArray(value) && value.every((item) => Number.isSafeInteger(item) && item >= 0)
}
