// The four numbers of `simple_packing`: a packed integer X stands for R + 2^E * 10^-D * X.
import { describe, typedArrayName } from '#codec'
import { EncodingError, InvalidArgumentError, MetadataError } from '../errors.js'

/** The descriptor keys of `simple_packing`, ready to be spread into a descriptor. */
export type SimplePackingParams = {
  sp_reference_value: number
  sp_binary_scale_factor: number
  sp_decimal_scale_factor: number
  sp_bits_per_value: number
}

type Keys = Readonly<Record<string, unknown>>

const MAX_BITS = 64
/** Other implementations refuse to pack beyond this. */
const MAX_BINARY_SCALE = 256
/** Beyond these, the power is not a finite float64. */
const MAX_BINARY_EXPONENT = 1074
const MAX_DECIMAL_EXPONENT = 308

/** By squaring, as Rust's `powi` does: `**` rounds differently, and would change the last bit. */
function power(base: number, exponent: number): number {
  let result = 1
  for (let rest = Math.abs(exponent), square = base; rest > 0; rest >>>= 1, square *= square) {
    if (rest & 1) result *= square
  }
  return exponent < 0 ? 1 / result : result
}

/** The packed units in one unit of the data. */
export function scaleOf(params: SimplePackingParams): number {
  return power(10, params.sp_decimal_scale_factor) * power(2, -params.sp_binary_scale_factor)
}

/** The distance between two neighbouring packed values. */
export function stepOf(params: SimplePackingParams): number {
  return power(2, params.sp_binary_scale_factor) * power(10, -params.sp_decimal_scale_factor)
}

/**
 * The parameters that pack these values most closely. With 0 bits, every value reads back as the first.
 *
 * @example const descriptor = { ...base, encoding: 'simple_packing', ...simplePackingComputeParams(values, 16) }
 */
export function simplePackingComputeParams(
  values: Float64Array | readonly number[],
  bitsPerValue: number,
  decimalScaleFactor = 0,
): SimplePackingParams {
  if (!isIntegerIn(bitsPerValue, 0, MAX_BITS)) {
    throw new InvalidArgumentError(`bitsPerValue is ${show(bitsPerValue)}: expected an integer in [0, 64]`)
  }
  if (!isIntegerIn(decimalScaleFactor, -MAX_DECIMAL_EXPONENT, MAX_DECIMAL_EXPONENT)) {
    const found = show(decimalScaleFactor)
    throw new InvalidArgumentError(`decimalScaleFactor is ${found}: expected an integer in [-308, 308]`)
  }
  if (!Array.isArray(values) && typedArrayName(values) === undefined) {
    throw new InvalidArgumentError(`values is ${describe(values)}: expected a Float64Array or an array`)
  }
  for (let i = 0; i < values.length; i++) {
    if (!Number.isFinite(values[i])) {
      throw new InvalidArgumentError(`values[${i}] must be finite, and is ${show(values[i])}`)
    }
  }
  const floats = values instanceof Float64Array ? values : Float64Array.from(values)
  return fit(floats, bitsPerValue, decimalScaleFactor)
}

/**
 * The parameters to write with: the descriptor's own, or else fitted to the values.
 * Pass the values as they were before masking: NaN and infinities are left out of the fit, as zeros would not be.
 */
export function resolvePackingParams(keys: Keys, values: Float64Array): SimplePackingParams {
  const hasReference = keys.sp_reference_value !== undefined
  if (hasReference !== (keys.sp_binary_scale_factor !== undefined)) {
    throw new MetadataError(
      'simple_packing has only one of sp_reference_value and sp_binary_scale_factor: give both, or neither to have them computed',
    )
  }
  const filled = { ...keys, sp_decimal_scale_factor: keys.sp_decimal_scale_factor ?? 0 }
  const params = hasReference
    ? readPackingParams(filled)
    : fit(values, bitsIn(filled), decimalScaleIn(filled))
  const scale = scaleOf(params)
  if (Math.abs(params.sp_binary_scale_factor) > MAX_BINARY_SCALE || scale === 0 || scale === Infinity) {
    throw new EncodingError(
      `simple_packing cannot use a binary_scale_factor of ${params.sp_binary_scale_factor} (the limit is ±${MAX_BINARY_SCALE}): set sp_decimal_scale_factor to bring the values nearer to 1`,
    )
  }
  return params
}

/** Checks the four keys of a descriptor. */
export function readPackingParams(keys: Keys): SimplePackingParams {
  const stated = keys.sp_reference_value
  const reference = typeof stated === 'bigint' ? Number(stated) : stated
  if (typeof reference !== 'number' || !Number.isFinite(reference)) {
    throw new MetadataError(`sp_reference_value is ${show(stated)}: simple_packing needs a finite number`)
  }
  const params = {
    sp_reference_value: reference,
    sp_binary_scale_factor: integerIn(
      keys,
      'sp_binary_scale_factor',
      -MAX_BINARY_EXPONENT,
      MAX_BINARY_EXPONENT,
    ),
    sp_decimal_scale_factor: decimalScaleIn(keys),
    sp_bits_per_value: bitsIn(keys),
  }
  if (Number.isFinite(stepOf(params))) return params
  throw new MetadataError('the scale factors of simple_packing overflow a float64')
}

function fit(values: Float64Array, bits: number, decimalScale: number): SimplePackingParams {
  const first = values.find(Number.isFinite) ?? 0
  const bounds = Float64Array.of(first, first)
  if (bits > 0) widen(bounds, values)
  const [least, most] = bounds
  const range = (most - least) * power(10, decimalScale)
  const exponent = most === least ? 0 : Math.ceil(Math.log2(range / (2 ** bits - 1)))
  if (!Number.isFinite(exponent)) {
    throw new EncodingError(
      `simple_packing cannot span ${least} to ${most} with a decimal scale of ${decimalScale}: store the values unpacked`,
    )
  }
  return {
    sp_reference_value: least,
    // Adding 0 turns -0, which CBOR would hold as a float, into 0.
    sp_binary_scale_factor: exponent + 0,
    sp_decimal_scale_factor: decimalScale,
    sp_bits_per_value: bits,
  }
}

/** Widens `bounds`, the least and the most, to take in every finite value. */
function widen(bounds: Float64Array, values: Float64Array): void {
  // In an array, not in variables, which the engine would box when it compiles a loop that is already running.
  for (let i = 0; i < values.length; i++) {
    const value = values[i]
    if (value < bounds[0] && Number.isFinite(value)) bounds[0] = value
    if (value > bounds[1] && Number.isFinite(value)) bounds[1] = value
  }
}

function bitsIn(keys: Keys): number {
  return integerIn(keys, 'sp_bits_per_value', 0, MAX_BITS)
}

function decimalScaleIn(keys: Keys): number {
  return integerIn(keys, 'sp_decimal_scale_factor', -MAX_DECIMAL_EXPONENT, MAX_DECIMAL_EXPONENT)
}

function integerIn(keys: Keys, key: string, least: number, most: number): number {
  const value = keys[key]
  if (isIntegerIn(value, least, most)) return value + 0
  throw new MetadataError(
    `${key} is ${show(value)}: simple_packing needs an integer from ${least} to ${most}`,
  )
}

function isIntegerIn(value: unknown, least: number, most: number): value is number {
  return typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most
}

function show(value: unknown): string {
  return typeof value === 'number' ? String(value) : describe(value)
}
