import { bytesOf, MAX_UINT32, typedArrayName } from '../bytes.js'
import { describe, invalidArgument, TensoError } from '../errors.js'
import { kernels, outputArray } from '../kernels/index.js'
import { type AnyTypedArray, bodyOf, checkedSize, sizeOf, Tensor, tensor } from './tensor.js'

/** Each quantized dtype: its number in a packet's header, its size, and its least and greatest level. */
export const QUANTIZED_DTYPES = {
  qint8: { code: 16, bits: 8, lo: -128, hi: 127 },
  quint8: { code: 17, bits: 8, lo: 0, hi: 255 },
  qint4: { code: 18, bits: 4, lo: -8, hi: 7 },
  quint4: { code: 19, bits: 4, lo: 0, hi: 15 },
} as const satisfies Record<QuantizedDType, object>

/** The schemes, by their number in a packet. */
export const SCHEMES = ['per_tensor', 'per_channel', 'per_group'] as const satisfies QuantizationScheme[]

/** The element type of a quantized tensor. */
export type QuantizedDType = 'qint8' | 'quint8' | 'qint4' | 'quint4'

/** Which elements share a scale and a zero point. */
export type QuantizationScheme = 'per_tensor' | 'per_channel' | 'per_group'

/** How a tensor is divided into blocks, each with its own scale and zero point. */
export interface QuantizeOptions {
  /** Default `per_tensor`. */
  scheme?: QuantizationScheme
  /** For `per_channel`: a block is one index along this axis. Default 0. In `quantize`, -1 is the last. */
  axis?: number
  /** For `per_group`: a block is this many elements in a row-major run. */
  groupSize?: number
}

/** What a quantized tensor is made of. */
export interface QuantizedParts extends QuantizeOptions {
  dtype: QuantizedDType
  shape: readonly number[]
  data: Uint8Array
  scales: Float32Array
  zeroPoints: Float32Array
}

/** A tensor of 8-bit or 4-bit levels, each standing for `(level - zeroPoint) * scale`. It shares its arrays. */
export class QuantizedTensor {
  readonly dtype: QuantizedDType
  readonly shape: readonly number[]
  /** The levels in row-major order. Of two 4-bit levels, the first is in the low half of the byte. */
  readonly data: Uint8Array
  readonly scales: Float32Array
  readonly zeroPoints: Float32Array
  readonly scheme: QuantizationScheme
  readonly axis: number
  readonly groupSize: number

  constructor(parts: QuantizedParts) {
    if (typeof parts !== 'object' || !parts) throw invalidArgument('the parts', parts, 'an object')
    const { dtype, shape, data, scales, zeroPoints, scheme = 'per_tensor', axis = 0, groupSize = 0 } = parts
    this.dtype = dtype
    this.shape = shape
    this.data = data
    this.scales = scales
    this.zeroPoints = zeroPoints
    this.scheme = scheme
    this.axis = axis
    this.groupSize = groupSize
    checkQuantized(this)
    this.shape = shape.slice()
  }

  /**
   * Maps each block's range onto the dtype's levels, as Python's tenso does. The input is cast to float32 first.
   * Throws `LOSSY_CAST` for NaN or an infinity.
   *
   * @example
   * QuantizedTensor.quantize(weights, 'qint4', { scheme: 'per_group', groupSize: 32 })
   */
  static quantize(
    input: Tensor | AnyTypedArray,
    dtype: QuantizedDType,
    options: QuantizeOptions = {},
  ): QuantizedTensor {
    const { bits, lo } = levelsOf(dtype)
    const source = denseInput(input)
    const { shape } = source
    const division = divisionOf(options, shape.length)
    const { size, run, count } = blocksOf(shape, division)
    const values = (source.is('float32') ? source : source.cast('float32')).data
    const data = outputArray<Uint8Array>(Uint8Array, Math.ceil((size * bits) / 8))
    const scales = outputArray<Float32Array>(Float32Array, count)
    const zeroPoints = outputArray<Float32Array>(Float32Array, count)
    if (size === 0) {
      scales.fill(1)
      zeroPoints.fill(0)
    } else if (!kernels().quantize(values, data, scales, zeroPoints, run, bits, lo < 0)) {
      const index = values.findIndex((value) => !Number.isFinite(value))
      const found = `element ${index} is ${values[index]} as a float32`
      throw new TensoError('LOSSY_CAST', `${found}, which ${dtype} cannot hold: replace or clamp it first`)
    }
    return new QuantizedTensor({ dtype, shape, data, scales, zeroPoints, ...division })
  }

  /** The float32 values that the levels stand for, in new memory. */
  dequantize(): Tensor<'float32'> {
    checkQuantized(this)
    const { bits, lo } = QUANTIZED_DTYPES[this.dtype]
    const { size, run } = blocksOf(this.shape, this)
    const values = outputArray<Float32Array>(Float32Array, size)
    if (size > 0) kernels().dequantize(values, this.data, this.scales, this.zeroPoints, run, bits, lo < 0)
    return new Tensor('float32', this.shape, values)
  }

  /** The number of elements. */
  get size(): number {
    return sizeOf(this.shape)
  }

  /** The size of the levels in bytes. */
  get byteLength(): number {
    return Math.ceil((this.size * QUANTIZED_DTYPES[this.dtype].bits) / 8)
  }

  toString(): string {
    return `QuantizedTensor<${this.dtype}>[${this.shape.join(', ')}]`
  }
}

/** Checks that the parts agree, and that their buffers still hold them. */
export function checkQuantized(value: Required<QuantizedParts>): void {
  const { bits } = levelsOf(value.dtype)
  const { size, count } = blocksOf(value.shape, value)
  checkArray('data', value.data, 'Uint8Array', Math.ceil((size * bits) / 8))
  checkArray('scales', value.scales, 'Float32Array', count)
  checkArray('zeroPoints', value.zeroPoints, 'Float32Array', count)
}

function denseInput(input: Tensor | AnyTypedArray): Tensor {
  if (input instanceof Tensor) {
    bodyOf(input)
    return input
  }
  if (typedArrayName(input)) return tensor(input)
  throw invalidArgument('the input', input, 'a Tensor or a typed array')
}

/** The options as a packet stores them: an axis from 0, and a group size under any scheme. */
function divisionOf(options: QuantizeOptions, ndim: number): Required<QuantizeOptions> {
  if (typeof options !== 'object' || !options) throw invalidArgument('options', options, 'an object')
  const { scheme = 'per_tensor', axis = 0, groupSize = 0 } = options
  if (scheme !== 'per_channel') return { scheme, axis: 0, groupSize }
  checkWhole('axis', axis, -ndim, ndim - 1)
  return { scheme, axis: (axis + ndim) % ndim, groupSize }
}

function levelsOf(dtype: QuantizedDType) {
  checkChoice('INVALID_DTYPE', 'dtype', dtype, Object.keys(QUANTIZED_DTYPES))
  return QUANTIZED_DTYPES[dtype]
}

/** Under every scheme, element `i` is in block `floor(i / run) % count`. */
function blocksOf(shape: readonly number[], { scheme, axis, groupSize }: Required<QuantizeOptions>) {
  const size = checkedSize(shape)
  checkChoice('INVALID_ARGUMENT', 'scheme', scheme, SCHEMES)
  checkWhole('axis', axis, 0, scheme === 'per_channel' ? shape.length - 1 : 255)
  checkWhole('groupSize', groupSize, scheme === 'per_group' ? 1 : 0, MAX_UINT32)
  if (scheme === 'per_group') return { size, run: groupSize, count: Math.ceil(size / groupSize) }
  if (scheme === 'per_channel') return { size, run: sizeOf(shape.slice(axis + 1)), count: shape[axis] }
  return { size, run: size, count: 1 }
}

function checkChoice(code: string, name: string, value: string, choices: readonly string[]): void {
  if (choices.includes(value)) return
  const found = typeof value === 'string' ? `"${value}"` : describe(value)
  throw new TensoError(code, `the ${name} is ${found}: expected one of ${choices.join(', ')}`)
}

function checkWhole(name: string, value: number, least: number, most: number): void {
  if (Number.isInteger(value) && value >= least && value <= most) return
  const expected =
    most < least ? 'a tensor with at least one dimension' : `an integer from ${least} to ${most}`
  throw invalidArgument(name, value, expected)
}

function checkArray(name: string, array: Uint8Array | Float32Array, type: string, length: number): void {
  if (typedArrayName(array) !== type) throw invalidArgument(name, array, `a ${type}`)
  if (array.length === 0) bytesOf(array, name)
  if (array.length === length) return
  const message = `${name} has ${array.length} entries, but the shape, dtype and scheme need ${length}`
  throw new TensoError('INVALID_SHAPE', message)
}
