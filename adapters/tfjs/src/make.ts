// From Tenso to TensorFlow.js.
import type * as tf from '@tensorflow/tfjs-core'
import { type DType, StringTensor, TensoError, Tensor } from 'tenso-js'
import { bodyOf, dtypeInfo, invalidArgument, sizeOf } from '#codec'
import { needEngine } from './engine.js'
import { TFJS_DTYPES, type TfjsDType } from './read.js'

/** Options of `fromTenso`. */
export interface FromTensoOptions {
  /**
   * `true` turns a dtype that tfjs lacks into float32, int32 or complex64, whichever is of its kind. A dtype turns
   * every numeric tensor into that. The rules are those of `Tensor.cast`: an integer never wraps.
   */
  cast?: boolean | TfjsDType
}

/** Whether tfjs has a numeric dtype of that name. */
export function isTfjsDType(name: unknown): name is TfjsDType {
  return TFJS_DTYPES.some((dtype) => dtype === name)
}

/** A `tf.Tensor` on the current back end. `name` is what errors call the value. */
export function makeTensor(value: unknown, name: string, cast: FromTensoOptions['cast'] = false): tf.Tensor {
  if (value instanceof StringTensor) return makeStrings(value, value.shape)
  if (!(value instanceof Tensor)) throw invalidArgument(name, value, 'a dense Tensor or a StringTensor')
  bodyOf(value)
  const usable = inTfjsDType(value, name, cast)
  if (usable.is('complex64')) return makeComplex(usable, name)
  return needEngine().makeTensor(usable.data, [...usable.shape], usable.dtype)
}

/** The bytes go as they are, so items need not be UTF-8. */
export function makeStrings(strings: StringTensor, shape: readonly number[]): tf.Tensor {
  if (!shape.every((length) => Number.isInteger(length) && length >= 0) || sizeOf(shape) !== strings.length)
    throw new TensoError(
      'INVALID_SHAPE',
      `${strings.length} strings do not fill the shape [${shape.join(', ')}]`,
    )
  const items = Array.from({ length: strings.length }, (_, index) => strings.bytesAt(index) as Uint8Array)
  // The engine takes bytes, as `tf.tensor` gives it, but its types leave them out.
  return needEngine().makeTensor(items as unknown as string[], [...shape], 'string')
}

function nearestTo(dtype: DType): TfjsDType {
  if (isTfjsDType(dtype)) return dtype
  const { kind } = dtypeInfo(dtype)
  if (kind === 'complex') return 'complex64'
  return kind === 'float' ? 'float32' : 'int32'
}

function inTfjsDType(value: Tensor, name: string, cast: boolean | TfjsDType): Tensor<TfjsDType> {
  const dtype = typeof cast === 'string' ? cast : nearestTo(value.dtype)
  if (value.is(dtype)) return value
  const { dtype: found }: Tensor = value
  if (!cast) {
    const message = `${name} is ${found}, which TensorFlow.js lacks: pass { cast: true } to make it ${dtype}`
    throw new TensoError('UNSUPPORTED_DTYPE', message)
  }
  try {
    return (value as Tensor).cast(dtype)
  } catch (cause) {
    throw cause instanceof TensoError
      ? new TensoError(cause.code, `in ${name}, ${cause.message}`, { cause })
      : cause
  }
}

/** tfjs holds the real and the imaginary parts apart. */
function makeComplex({ data, shape, size }: Tensor<'complex64'>, name: string): tf.Tensor {
  const engine = needEngine()
  const part = (lane: number): tf.Tensor => {
    const values = new Float32Array(size)
    for (let i = 0; i < size; i++) values[i] = data[2 * i + lane]
    return engine.makeTensor(values, [...shape], 'float32')
  }
  const parts = { real: part(0), imag: part(1) }
  try {
    if (engine.backendName !== 'wasm') return engine.runKernel('Complex', parts)
    throw new TensoError('UNSUPPORTED_DTYPE', `${name} is complex64, which the wasm back end lacks: use cpu`)
  } finally {
    parts.real.dispose()
    parts.imag.dispose()
  }
}
