import { type DType, isDType } from '#codec'
import type { TypeInfo } from './library.js'

const CLASSES = [
  'integer',
  'float',
  'time',
  'string',
  'bitfield',
  'opaque',
  'compound',
  'reference',
  'enum',
  'vlen',
  'array',
  'complex',
]

/** HDF5's word for the class of a type. */
export function classOf({ type }: TypeInfo): string {
  return CLASSES[type] ?? `class ${type}`
}

/** The element under any array types, and the shape with their dimensions added, as h5py has it. */
export function unwrap(info: TypeInfo): { element: TypeInfo; shape: number[] } {
  let element = info
  const shape = [...(info.shape ?? [])]
  while (element.array_type) {
    element = element.array_type
    shape.push(...(element.shape ?? []))
  }
  return { element, shape }
}

/** The dtype of a number, with h5py's conventions for booleans and complex numbers. */
export function dtypeOf(info: TypeInfo): DType | undefined {
  const name = dtypeName(info)
  return isDType(name) ? name : undefined
}

function dtypeName(info: TypeInfo): string | undefined {
  const bits = 8 * info.size
  const integer = `${info.signed ? 'int' : 'uint'}${bits}`
  switch (classOf(info)) {
    case 'integer':
    case 'bitfield':
      return integer
    case 'float':
      return `float${bits}`
    case 'enum':
      return isBoolean(info) ? 'bool' : integer
    case 'complex':
      return `complex${bits}`
    case 'compound':
      return isComplexPair(info) ? `complex${bits}` : undefined
    default:
      return undefined
  }
}

function isBoolean({ size, enum_type: type }: TypeInfo): boolean {
  return size === 1 && type?.nmembers === 2 && type.members.FALSE === 0 && type.members.TRUE === 1
}

function isComplexPair({ size, compound_type: type }: TypeInfo): boolean {
  const parts = type?.members ?? []
  return (
    ['r,i', 'real,imag'].includes(parts.map(({ name }) => name).join()) &&
    parts.every(
      (part, i) =>
        classOf(part) === 'float' &&
        part.size === size / 2 &&
        part.offset === i * part.size &&
        part.littleEndian === parts[0].littleEndian,
    )
  )
}
