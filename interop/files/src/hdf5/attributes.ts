import { decodeUtf8, setEntry, sizeOf, TensoError, type Tensor } from '#codec'
import { takeBytes, takeStrings, tensorOf } from './elements.js'
import { type Library, withHeap } from './library.js'
import type { Session } from './session.js'
import { classOf, dtypeOf, unwrap } from './types.js'

/** An object's attributes as plain values and nested arrays. One that is neither numbers nor text is null. */
export async function readAttributes(session: Session, path: string): Promise<Record<string, unknown>> {
  const what = `the attributes of ${JSON.stringify(path)}`
  const attributes: Record<string, unknown> = {}
  for (const name of await session.call(what, (library, file) => library.get_attribute_names(file, path)))
    setEntry(
      attributes,
      name,
      await session.call(what, (library, file) => readValue(library, file, path, name)),
    )
  return attributes
}

function readValue(library: Library, file: bigint, path: string, name: string): unknown {
  const info = library.get_attribute_metadata(file, path, name)
  const { element, shape } = unwrap(info)
  const dtype = dtypeOf(element)
  if (!info.shape || (!dtype && classOf(element) !== 'string')) return null
  const count = sizeOf(shape)
  if (count === 0) return []
  const length = count * element.size
  return withHeap(library, length, (pointer) => {
    if (library.get_attribute_data(file, path, name, BigInt(pointer)) < 0)
      throw new TensoError('MALFORMED', `attribute ${JSON.stringify(name)} cannot be read`)
    const items = dtype
      ? numbersOf(tensorOf(dtype, shape, takeBytes(library, pointer, length)))
      : takeStrings(library, element, pointer, count).map(textOrBytes)
    return nest(items, shape)
  })
}

function numbersOf(values: Tensor): unknown[] {
  if (values.is('bool')) return Array.from(values.data, Boolean)
  if (values.is('int64') || values.is('uint64'))
    return [...values.data].map((value) => (Number.isSafeInteger(Number(value)) ? Number(value) : value))
  if (values.is('complex64') || values.is('complex128')) return inRows([...values.data], 2)
  return [...values.cast('float64').data]
}

function textOrBytes(bytes: Uint8Array): string | Uint8Array {
  try {
    return decodeUtf8(bytes, 0, bytes.length)
  } catch {
    return bytes
  }
}

function inRows(items: unknown[], length: number): unknown[] {
  return Array.from({ length: items.length / length }, (_, i) => items.slice(i * length, (i + 1) * length))
}

function nest(items: unknown[], shape: readonly number[]): unknown {
  return shape.reduceRight(inRows, items)[0]
}
