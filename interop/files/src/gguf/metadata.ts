import { decodeUtf8, setEntry, TensoError } from '#codec'
import type { Cursor } from './cursor.js'

const STRING = 8
const ARRAY = 9
const MAX_DEPTH = 32
/** A value costs far more memory than the one byte that may stand for it. */
const MAX_VALUES = 2 ** 24

interface Scalar {
  bytes: number
  take(cursor: Cursor): unknown
}

function scalar<T>(
  bytes: number,
  getter: (this: DataView, at: number, littleEndian: boolean) => T,
  convert: (value: T) => unknown = (value) => value,
): Scalar {
  return { bytes, take: (cursor) => convert(cursor.take(bytes, getter)) }
}

function exact(value: bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value
}

const view = DataView.prototype
const SCALARS = new Map<number, Scalar>([
  [0, scalar(1, view.getUint8)],
  [1, scalar(1, view.getInt8)],
  [2, scalar(2, view.getUint16)],
  [3, scalar(2, view.getInt16)],
  [4, scalar(4, view.getUint32)],
  [5, scalar(4, view.getInt32)],
  [6, scalar(4, view.getFloat32)],
  [7, scalar(1, view.getUint8, Boolean)],
  [10, scalar(8, view.getBigUint64, exact)],
  [11, scalar(8, view.getBigInt64, exact)],
  [12, scalar(8, view.getFloat64)],
])

/** Some vocabularies hold pieces of characters: those stay bytes. */
function textOrBytes(bytes: Uint8Array): string | Uint8Array {
  try {
    return decodeUtf8(bytes, 0, bytes.length)
  } catch {
    return new Uint8Array(bytes)
  }
}

/** A key, or the name of a tensor. */
export async function readName(cursor: Cursor, what: string): Promise<string> {
  await cursor.need(8, what)
  const length = cursor.length()
  await cursor.need(length, what)
  const name = textOrBytes(cursor.bytes(length))
  if (typeof name !== 'string') throw cursor.malformed(`${what} is not UTF-8`)
  return name
}

/** Reads `count` keys and their values. A 64-bit integer is a number where that is exact, or else a bigint. */
export async function readMetadata(cursor: Cursor, count: number): Promise<Record<string, unknown>> {
  const metadata: Record<string, unknown> = {}
  let total = 0

  async function readValues(type: number, length: number, what: string, depth: number): Promise<unknown[]> {
    const plain = SCALARS.get(type)
    if (!plain && type !== STRING && type !== ARRAY)
      throw cursor.malformed(`${what} has type ${type}: expected 0 to 12`)
    cursor.check(length * (plain?.bytes ?? 8), what)
    total += length
    if (total > MAX_VALUES || depth > MAX_DEPTH) {
      const limits = `${MAX_VALUES} values, in arrays at most ${MAX_DEPTH} deep`
      throw new TensoError('LIMIT_EXCEEDED', `${what} takes the GGUF metadata past its limit of ${limits}`)
    }
    if (plain) {
      await cursor.need(length * plain.bytes, what)
      return Array.from({ length }, () => plain.take(cursor))
    }
    if (type === STRING) return readStrings(cursor, length, what)
    const arrays: unknown[] = []
    while (arrays.length < length) {
      await cursor.need(12, what)
      arrays.push(await readValues(cursor.uint32(), cursor.length(), what, depth + 1))
    }
    return arrays
  }

  for (let i = 0; i < count; i++) {
    const key = await readName(cursor, 'a metadata key')
    const what = `the value of ${JSON.stringify(key)}`
    if (Object.hasOwn(metadata, key)) throw cursor.malformed(`${what} is given twice`)
    await cursor.need(4, what)
    const [value] = await readValues(cursor.uint32(), 1, what, 0)
    setEntry(metadata, key, value)
  }
  return metadata
}

/** A vocabulary has many short strings, so this waits only where it must. */
async function readStrings(cursor: Cursor, count: number, what: string): Promise<unknown[]> {
  const strings: unknown[] = []
  while (strings.length < count) {
    if (!cursor.has(8)) await cursor.need(8, what)
    const length = cursor.length()
    if (!cursor.has(length)) await cursor.need(length, what)
    strings.push(textOrBytes(cursor.bytes(length)))
  }
  return strings
}
