import { decodeUtf8, readUint32, roundUp, TensoError, truncated } from '#codec'
import { decodeLatin1, readUint16 } from '../ranges.js'
import { type Element, elementOf } from './descr.js'
import { type Literal, parseLiteral } from './literal.js'

const MAGIC = '\x93NUMPY'
const ALIGNMENT = 64
const FIRST_READ = 256
const MAX_HEADER_BYTES = 1024 * 1024
/** NumPy's own limit. */
const MAX_DIMENSIONS = 64

/** What precedes the elements of an npy file. */
export interface Header {
  readonly element: Element
  readonly shape: number[]
  readonly fortranOrder: boolean
  /** Where the elements start. */
  readonly length: number
}

/** Reads a header of version 1, 2 or 3. `readStart` gives the first bytes, or all if there are fewer. */
export async function readHeader(
  subject: string,
  readStart: (length: number) => Promise<Uint8Array>,
): Promise<Header> {
  let bytes = await readStart(FIRST_READ)
  if (!MAGIC.startsWith(decodeLatin1(bytes.subarray(0, MAGIC.length)))) {
    throw new TensoError('BAD_MAGIC', `${subject} does not start as an npy file does`)
  }
  if (bytes.length < 12) throw truncated(`the npy header of ${subject}`, 12, bytes.length)
  const [major, minor] = bytes.subarray(6, 8)
  if (major < 1 || major > 3 || minor !== 0) {
    const message = `${subject} is npy version ${major}.${minor}: expected 1.0, 2.0 or 3.0`
    throw new TensoError('UNSUPPORTED_VERSION', message)
  }
  const start = major === 1 ? 10 : 12
  const length = start + (major === 1 ? readUint16(bytes, 8) : readUint32(bytes, 8))
  if (length > MAX_HEADER_BYTES) {
    const message = `the npy header of ${subject} has ${length} bytes, over the limit of ${MAX_HEADER_BYTES}`
    throw new TensoError('LIMIT_EXCEEDED', message)
  }
  if (length > bytes.length) bytes = await readStart(length)
  if (length > bytes.length) throw truncated(`the npy header of ${subject}`, length, bytes.length)
  const text = major === 3 ? decodeUtf8(bytes, start, length) : decodeLatin1(bytes.subarray(start, length))
  return { ...fieldsOf(parseLiteral(text, subject), subject), length }
}

function fieldsOf(fields: Literal, subject: string): Omit<Header, 'length'> {
  const lacks = (what: string) => new TensoError('MALFORMED', `the npy header of ${subject} lacks ${what}`)
  if (!(fields instanceof Map)) throw lacks('a dictionary')
  const [descr, fortranOrder, shape] = ['descr', 'fortran_order', 'shape'].map((key) => fields.get(key))
  if (typeof descr !== 'string' && !Array.isArray(descr)) throw lacks('a descr')
  if (typeof fortranOrder !== 'boolean') throw lacks('a fortran_order of True or False')
  if (!Array.isArray(shape) || shape.length > MAX_DIMENSIONS || !shape.every(isLength)) {
    throw lacks(`a shape of up to ${MAX_DIMENSIONS} integers, each 0 or more`)
  }
  return { element: elementOf(descr), shape, fortranOrder }
}

function isLength(value: Literal): value is number {
  return typeof value === 'number' && Number.isSafeInteger(value) && value >= 0
}

/** A version 1 header, which holds any shape that NumPy does, padded so that the elements are aligned. */
export function encodeHeader(descr: string, shape: readonly number[]): Uint8Array {
  if (shape.length > MAX_DIMENSIONS) {
    const message = `the shape has ${shape.length} dimensions, but NumPy allows ${MAX_DIMENSIONS}`
    throw new TensoError('INVALID_SHAPE', message)
  }
  const tuple = `(${shape.join(', ')}${shape.length === 1 ? ',' : ''})`
  const fields = `{'descr': '${descr}', 'fortran_order': False, 'shape': ${tuple}, }`
  const length = roundUp(10 + fields.length + 1, ALIGNMENT) - 10
  const text = `${MAGIC}${String.fromCharCode(1, 0, length & 0xff, length >> 8)}${fields.padEnd(length - 1)}\n`
  return Uint8Array.from(text, (character) => character.charCodeAt(0))
}
