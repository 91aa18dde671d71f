import { bytesOf, readUint32, writeUint32 } from '../bytes.js'
import { TensoError } from '../errors.js'
import { checkSize } from '../limits.js'
import type { PacketPlan } from '../plan.js'
import {
  checkQuantized,
  QUANTIZED_DTYPES,
  type QuantizedDType,
  QuantizedTensor,
  SCHEMES,
} from '../values/quantized.js'
import { sizeOf } from '../values/tensor.js'
import { checkFooter, checkPresent, findBody, footerBytes, type Reading, viewAs } from './body.js'
import { bodyFlags, type Header, makeHead, readShape } from './header.js'
import { PiecesPlan } from './pieces.js'

/** The metadata before the scales: scheme u8, axis u8, group size u32, count u32. */
export const QUANTIZED_PREFIX_BYTES = 10

/** The packet of a quantized tensor. */
export function planQuantized(value: QuantizedTensor, alignment: number, hashed: boolean): PacketPlan {
  checkQuantized(value)
  const { dtype, shape, scheme, axis, groupSize, scales, zeroPoints, data } = value
  const prefix = new Uint8Array(QUANTIZED_PREFIX_BYTES)
  prefix[0] = SCHEMES.indexOf(scheme)
  prefix[1] = axis
  writeUint32(prefix, 2, groupSize)
  writeUint32(prefix, 6, scales.length)
  return new PiecesPlan({
    head: makeHead(bodyFlags(alignment, hashed), QUANTIZED_DTYPES[dtype].code, shape),
    metadata: [prefix, bytesOf(scales, 'the scales'), bytesOf(zeroPoints, 'the zero points')],
    alignment,
    body: [bytesOf(data, 'the data')],
    hashed,
  })
}

/** The dtype of a quantized packet. */
export function quantizedDType({ dtypeCode }: Header): QuantizedDType {
  const names = Object.keys(QUANTIZED_DTYPES) as QuantizedDType[]
  return names.find((name) => QUANTIZED_DTYPES[name].code === dtypeCode) as QuantizedDType
}

/** The length of a quantized body. */
export function quantizedBytes(dtype: QuantizedDType, size: number): number {
  return Math.ceil((size * QUANTIZED_DTYPES[dtype].bits) / 8)
}

/** Reads a quantized packet that ends by `limit`. */
export function readQuantized(reading: Reading, header: Header, limit: number): QuantizedTensor {
  const { bytes, limits, copy, budget } = reading
  const dtype = quantizedDType(header)
  const shape = readShape(bytes, header, limit, limits)
  const size = checkSize('the packet', sizeOf(shape), limits)
  const metadata = header.end + 4 * shape.length
  const scales = metadata + QUANTIZED_PREFIX_BYTES
  checkPresent(header, scales, limit)
  const zeroPoints = scales + 4 * readUint32(bytes, metadata + 6)
  const metadataEnd = 2 * zeroPoints - scales
  const start = findBody(bytes, header, metadataEnd, limit)
  const end = start + quantizedBytes(dtype, size)
  const packetEnd = end + footerBytes(header)
  checkPresent(header, packetEnd, limit)
  budget.spend('the packet', metadataEnd - scales + end - start)
  if (packetEnd > end) {
    checkFooter(
      [bytes.subarray(metadata, metadataEnd), bytes.subarray(start, end)],
      bytes.subarray(end, packetEnd),
    )
  }
  const scheme = SCHEMES[bytes[metadata]]
  if (!scheme)
    throw new TensoError('MALFORMED', `the packet has scheme ${bytes[metadata]}: expected 0, 1 or 2`)
  return new QuantizedTensor({
    dtype,
    shape,
    scheme,
    axis: readAxis(bytes[metadata + 1], shape.length),
    groupSize: readUint32(bytes, metadata + 2),
    scales: viewAs<Float32Array>(Float32Array, bytes, scales, zeroPoints, copy),
    zeroPoints: viewAs<Float32Array>(Float32Array, bytes, zeroPoints, metadataEnd, copy),
    data: viewAs<Uint8Array>(Uint8Array, bytes, start, end, copy),
  })
}

/** Python writes a negative axis as it is, so that -1 becomes 255. */
function readAxis(stored: number, dimensions: number): number {
  return stored >= dimensions && stored + dimensions >= 256 ? stored + dimensions - 256 : stored
}
