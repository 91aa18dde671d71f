// GRIB's simple packing: float64 values as unsigned integers of 0 to 64 bits, high bit first, with no gaps.
import { allocateOwned } from '#codec'
import { EncodingError } from '../errors.js'
import { type SimplePackingParams, scaleOf, stepOf } from './packing-params.js'

export {
  readPackingParams,
  resolvePackingParams,
  type SimplePackingParams,
  simplePackingComputeParams,
} from './packing-params.js'

/** The most bits that pass through a 32-bit register at once, beside the 7 that may be waiting there. */
const PIECE_BITS = 24
const PIECE = 2 ** PIECE_BITS

/** The bytes that `count` packed values take. */
export function packedLength(count: number, bits: number): number {
  return Math.ceil((count * bits) / 8)
}

/** Packs finite values. One that the parameters cannot reach becomes the nearest that they can. */
export function pack(values: Float64Array, params: SimplePackingParams): Uint8Array {
  const { sp_bits_per_value: bits, sp_reference_value: reference } = params
  const bytes = allocateOwned(packedLength(values.length, bits))
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  if (bits > 0) (WHOLE_BYTES[bits]?.pack ?? packAny)(values, view, reference, scaleOf(params), bits)
  return bytes
}

/**
 * Unpacks `count` values into aligned memory of their own.
 * The first lies `bitOffset` bits into `bytes`: `index * bits`, for a range of a whole payload.
 */
export function unpack(
  bytes: Uint8Array,
  params: SimplePackingParams,
  count: number,
  bitOffset = 0,
): Float64Array<ArrayBuffer> {
  const { sp_bits_per_value: bits, sp_reference_value: reference } = params
  const start = Math.floor(bitOffset / 8)
  const end = Math.ceil((bitOffset + count * bits) / 8)
  if (end > bytes.length) {
    throw new EncodingError(
      `${count} values of ${bits} bits need ${end} bytes, but only ${bytes.length} are there`,
    )
  }
  const { buffer, byteOffset } = allocateOwned(count * 8)
  const values = new Float64Array(buffer, byteOffset, count)
  if (bits === 0 || count === 0) return values.fill(reference)
  const view = new DataView(bytes.buffer, bytes.byteOffset + start, end - start)
  const kernel = bitOffset % 8 === 0 ? WHOLE_BYTES[bits] : undefined
  if (kernel) kernel.unpack(view, values, reference, stepOf(params))
  else unpackAny(view, values, reference, stepOf(params), bits, bitOffset % 8)
  return values
}

/** Rounds half up into 0 to `most`, which is below 2^32. */
function quantize(scaled: number, most: number): number {
  if (scaled >= most) return most
  // Adding a half is exact for all but the float just under a half.
  return scaled >= 0.5 ? (scaled + 0.5) >>> 0 : 0
}

interface Kernel {
  pack(values: Float64Array, view: DataView, reference: number, scale: number): void
  unpack(view: DataView, values: Float64Array, reference: number, step: number): void
}

/** A loop for each usual width, so that the engine compiles each to plain loads and stores. */
const WHOLE_BYTES: Partial<Record<number, Kernel>> = {
  8: {
    pack(values, view, reference, scale) {
      for (let i = 0; i < values.length; i++)
        view.setUint8(i, quantize((values[i] - reference) * scale, 0xff))
    },
    unpack(view, values, reference, step) {
      for (let i = 0; i < values.length; i++) values[i] = reference + step * view.getUint8(i)
    },
  },
  16: {
    pack(values, view, reference, scale) {
      for (let i = 0; i < values.length; i++) {
        view.setUint16(2 * i, quantize((values[i] - reference) * scale, 0xffff))
      }
    },
    unpack(view, values, reference, step) {
      for (let i = 0; i < values.length; i++) values[i] = reference + step * view.getUint16(2 * i)
    },
  },
  24: {
    pack(values, view, reference, scale) {
      for (let i = 0; i < values.length; i++) {
        const packed = quantize((values[i] - reference) * scale, 0xff_ffff)
        view.setUint16(3 * i, packed >>> 8)
        view.setUint8(3 * i + 2, packed)
      }
    },
    unpack(view, values, reference, step) {
      for (let i = 0; i < values.length; i++) {
        values[i] = reference + step * ((view.getUint16(3 * i) << 8) | view.getUint8(3 * i + 2))
      }
    },
  },
  32: {
    pack(values, view, reference, scale) {
      for (let i = 0; i < values.length; i++) {
        view.setUint32(4 * i, quantize((values[i] - reference) * scale, 0xffff_ffff))
      }
    },
    unpack(view, values, reference, step) {
      for (let i = 0; i < values.length; i++) values[i] = reference + step * view.getUint32(4 * i)
    },
  },
}

/** Any width, as a short leading piece and then whole ones. Floats hold the integers: they came from floats. */
function packAny(values: Float64Array, view: DataView, reference: number, scale: number, bits: number): void {
  const wholePieces = Math.floor((bits - 1) / PIECE_BITS)
  const leadingBits = bits - wholePieces * PIECE_BITS
  const leadingUnit = PIECE ** -wholePieces
  const limit = 2 ** bits
  let register = 0
  let waiting = 0
  let at = 0
  for (let i = 0; i < values.length; i++) {
    const scaled = (values[i] - reference) * scale
    const packed = scaled > 0 ? Math.round(scaled) : 0
    const saturated = packed >= limit
    let rest = packed * leadingUnit
    for (let width = leadingBits, left = bits; left > 0; left -= width, width = PIECE_BITS) {
      const piece = saturated ? (1 << width) - 1 : rest | 0
      rest = (rest - piece) * PIECE
      register = (register << width) | piece
      for (waiting += width; waiting >= 8; waiting -= 8) view.setUint8(at++, register >> (waiting - 8))
    }
  }
  if (waiting > 0) view.setUint8(at, register << (8 - waiting))
}

function unpackAny(
  view: DataView,
  values: Float64Array,
  reference: number,
  step: number,
  bits: number,
  skippedBits: number,
): void {
  // Only the last piece takes a sum past 53 bits, so it is rounded once, as a cast from u64 is.
  const leadingBits = ((bits - 1) % PIECE_BITS) + 1
  let register = view.getUint8(0)
  let waiting = 8 - skippedBits
  let at = 1
  for (let i = 0; i < values.length; i++) {
    let packed = 0
    for (let width = leadingBits, left = bits; left > 0; left -= width, width = PIECE_BITS) {
      for (; waiting < width; waiting += 8) register = (register << 8) | view.getUint8(at++)
      waiting -= width
      packed = packed * PIECE + ((register >> waiting) & ((1 << width) - 1))
    }
    values[i] = reference + step * packed
  }
}
