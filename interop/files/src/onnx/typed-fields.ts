// Values that a tensor lists one by one, instead of in `raw_data`.
import { allocateOwned, StringTensor, TensoError } from '#codec'
import { Cursor, type Field, type Span, WIRE } from './protobuf.js'
import { type ElementType, TENSOR } from './types.js'

/** A tensor's whole message, and how many values it should have. */
export interface Listing {
  readonly label: string
  readonly message: Span
  readonly bytes: Uint8Array
  readonly count: number
}

/** The wire type of one value, in a field that is not packed. */
export function wireOf({ field }: ElementType): number {
  if (field === TENSOR.floatData) return WIRE.fixed32
  if (field === TENSOR.doubleData) return WIRE.fixed64
  return field === TENSOR.stringData ? WIRE.bytes : WIRE.varint
}

/** The strings, in row-major order. */
export function decodeStrings(listing: Listing): StringTensor {
  const cursor = new Cursor(listing.bytes, listing.message.start)
  const items = Array.from(runs(cursor, listing.message, TENSOR.stringData), (run) => cursor.view(run))
  if (items.length !== listing.count) throw wrongCount(listing)
  return new StringTensor(items)
}

/** The numbers, as the bytes that `raw_data` would hold. */
export function decodeNumbers(listing: Listing, type: ElementType, byteLength: number): Uint8Array {
  const cursor = new Cursor(listing.bytes, listing.message.start)
  const width = Math.ceil(type.bits / 8)
  const output = allocateOwned(byteLength)
  let filled = 0
  for (const run of runs(cursor, listing.message, type.field)) {
    if (wireOf(type) !== WIRE.varint) {
      if (filled + run.end - run.start > output.length) throw wrongCount(listing)
      output.set(cursor.view(run), filled)
      filled += run.end - run.start
      continue
    }
    for (cursor.at = run.start; cursor.at < run.end; ) {
      if (filled === output.length) throw wrongCount(listing)
      cursor.varint(run.end)
      // The low bytes are the value, signed or not; small floats are listed as their bits.
      for (let byte = 0; byte < width; byte++) {
        output[filled++] = (byte < 4 ? cursor.low : cursor.high) >>> (8 * (byte % 4))
      }
    }
  }
  if (filled !== output.length) throw wrongCount(listing)
  return output
}

/** Each occurrence of a field: one value, or many that are packed. */
function* runs(cursor: Cursor, message: Span, number: number): Generator<Field> {
  for (let at = message.start; at < message.end; ) {
    cursor.at = at
    const field = cursor.field(message.end)
    if (field.number === number) yield field
    at = field.end
  }
}

/** The error for values that do not fill a shape exactly. */
export function wrongCount({ label, count }: Pick<Listing, 'label' | 'count'>): TensoError {
  return new TensoError('MALFORMED', `${label} does not hold the ${count} values of its shape`)
}
