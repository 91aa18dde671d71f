// Finding a column's nulls, and what takes their place.
import type { Data } from 'apache-arrow'
import { TensoError, Tensor } from 'tenso-js'
import { dtypeInfo, invalidArgument } from '#codec'
import { unpackBits } from './bits.js'
import type { ArrowDType } from './element-types.js'

/** A value to put in place of nulls. */
export type Fill = number | bigint | boolean | string

/** One column's name for messages, and what the caller asked to be done with its nulls. */
export interface ColumnRequest {
  label: string
  fill: Fill | undefined
  mask: boolean
}

/** The rows of some chunks, or the elements of some arrays. */
export function totalLength(parts: readonly { length: number }[]): number {
  return parts.reduce((total, { length }) => total + length, 0)
}

/** A byte for each row, 0 where it is null; undefined if none is. */
export function validityOf(chunks: readonly Data[]): Uint8Array | undefined {
  if (!chunks.some((chunk) => chunk.nullCount > 0)) return undefined
  const valid = new Uint8Array(totalLength(chunks)).fill(1)
  let at = 0
  for (const { nullCount, nullBitmap, offset, length } of chunks) {
    if (nullCount > 0) valid.set(unpackBits(nullBitmap, offset, length), at)
    at += length
  }
  return valid
}

/** Refuses the null in `row` unless the caller asked for a fill or a mask. */
export function admitNull({ label, fill, mask }: ColumnRequest, row: number): void {
  if (fill !== undefined || mask) return
  throw new TensoError(
    'NULL_VALUES',
    `${label} holds a null in row ${row}, which a tensor cannot: pass { fill } or { mask: true } to toTenso`,
  )
}

/** Validity as a bool tensor. */
export function maskOf(
  valid: Uint8Array | undefined,
  shape: readonly number[],
  size: number,
): Tensor<'bool'> {
  return new Tensor('bool', shape, valid ?? new Uint8Array(size).fill(1))
}

/** The fill as it is stored in an array of this dtype. An integer column takes only what it holds exactly. */
export function storedFill({ label, fill = 0 }: ColumnRequest, dtype: ArrowDType): number | bigint {
  const name = `the fill of ${label}`
  if (dtype.startsWith('float')) {
    if (typeof fill !== 'number') throw invalidArgument(name, fill, 'a number')
    return new Tensor('float64', [1], Float64Array.of(fill)).cast(dtype).data[0]
  }
  const bits = dtype === 'bool' ? 1 : dtypeInfo(dtype).bits
  if (typeof fill === 'bigint' || typeof fill === 'boolean' || Number.isSafeInteger(fill)) {
    const whole = BigInt(fill)
    const wrapped = dtype.startsWith('int') ? BigInt.asIntN(bits, whole) : BigInt.asUintN(bits, whole)
    if (wrapped === whole) return bits === 64 ? whole : Number(whole)
  }
  throw invalidArgument(name, fill, `a value that ${dtype} holds exactly`)
}
