import { bytesOf, detached, typedArrayName } from '../../bytes.js'
import { invalidArgument, TensoError } from '../../errors.js'
import { allocateOwned } from '../../memory.js'
import { sizeOf, Tensor } from '../../values/tensor.js'
import { RAW_TYPES, rawByteLength } from './types.js'

/**
 * A tensor as a file stores it, in a type that no typed array holds: a small float such as `float8_e4m3fn`,
 * or GGUF's blocks such as `Q4_K`. `shape` counts values, not bytes. It shares `data` with whoever made it.
 *
 * @example
 * new RawTensor('float8_e4m3fn', [2], Uint8Array.of(0x38, 0xc0)).dequantize() // 1, -2
 */
export class RawTensor {
  readonly dtype: string
  readonly shape: readonly number[]
  readonly data: Uint8Array

  constructor(dtype: string, shape: readonly number[], data: Uint8Array) {
    const byteLength = rawByteLength(dtype, shape)
    if (typedArrayName(data) !== 'Uint8Array') throw invalidArgument('the data', data, 'a Uint8Array')
    if (bytesOf(data, 'the data').length !== byteLength) {
      throw new TensoError(
        'INVALID_SHAPE',
        `${dtype} of shape [${shape.join(', ')}] needs ${byteLength} bytes, but the data has ${data.length}`,
      )
    }
    this.dtype = dtype
    this.shape = shape.slice()
    this.data = data
  }

  /** The number of values. */
  get size(): number {
    return sizeOf(this.shape)
  }

  /** The stored size. */
  get byteLength(): number {
    return rawByteLength(this.dtype, this.shape)
  }

  /** The values, in new memory. Throws `UNSUPPORTED_DTYPE` for a type that is only read raw. */
  dequantize(): Tensor<'float32'> {
    const { dtype, data, size } = this
    const decode = RAW_TYPES.get(dtype)?.decode
    if (!decode) {
      const known = [...RAW_TYPES].filter(([, type]) => type.decode).map(([name]) => name)
      const message = `${dtype} cannot be dequantized, though data holds its bytes: expected one of ${known.join(', ')}`
      throw new TensoError('UNSUPPORTED_DTYPE', message)
    }
    if (data.length !== this.byteLength) throw detached(String(this))
    const { buffer, byteOffset } = allocateOwned(4 * size)
    const values = new Float32Array(buffer, byteOffset, size)
    decode(data, values)
    return new Tensor('float32', this.shape, values)
  }

  toString(): string {
    return `RawTensor<${this.dtype}>[${this.shape.join(', ')}]`
  }

  /** Printing the bytes would pass them off as values. */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `${this} (${this.data.length} bytes)`
  }
}
