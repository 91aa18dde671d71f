// Buffers to and from tfjs-webgpu and onnxruntime-web, which are known by the shape of their values alone.
import { type DType, Tensor } from 'tenso-js'
import { isDType, TensoError } from '#codec'
import { checkLive, GpuTensor } from './gpu-tensor.js'

/** The dtypes that tfjs lays out on a GPU as Tenso does. Its bool takes four bytes there. */
const isTfjsDType = (dtype: unknown): dtype is 'float32' | 'int32' => dtype === 'float32' || dtype === 'int32'

interface TfjsTensor {
  readonly dtype: 'float32' | 'int32'
  readonly shape: number[]
  dataToGPU(): { buffer?: GPUBuffer; tensorRef: { dispose(): void } }
  dataSync(): Float32Array | Int32Array
}

interface OnnxTensor {
  readonly location: string
  readonly type: string
  readonly dims: readonly number[]
  readonly gpuBuffer: GPUBuffer
}

/** The part of TensorFlow.js that `toTfjs` uses. */
export interface TfjsLike<T> {
  backend(): object
  tensor(values: { buffer: GPUBuffer; zeroCopy: boolean }, shape: number[], dtype: 'float32' | 'int32'): T
}

/** The part of onnxruntime-web that `toOnnx` uses. */
export interface OnnxLike<T> {
  Tensor: { fromGpuBuffer(buffer: GPUBuffer, options: { dataType: never; dims: readonly number[] }): T }
}

/** A framework's tensor as a `GpuTensor` if its data is on a GPU. Undefined for any other value. */
export function borrow(value: object, device: GPUDevice): GpuTensor | Tensor | undefined {
  const onnx = value as OnnxTensor
  if (onnx.location === 'gpu-buffer') {
    if (!isDType(onnx.type))
      throw new TensoError(
        'UNSUPPORTED_DTYPE',
        `the tensor is ${onnx.type}, which Tenso lacks: cast it in the model`,
      )
    return new GpuTensor({ device, buffer: onnx.gpuBuffer, dtype: onnx.type, shape: onnx.dims, release() {} })
  }
  const tfjs = value as TfjsTensor
  return typeof tfjs.dataToGPU === 'function' && isTfjsDType(tfjs.dtype)
    ? borrowTfjs(tfjs, device)
    : undefined
}

function borrowTfjs(value: TfjsTensor, device: GPUDevice): GpuTensor | Tensor {
  const { dtype, shape } = value
  let held: ReturnType<TfjsTensor['dataToGPU']> | undefined
  try {
    held = value.dataToGPU()
  } catch {
    // It has no other way to say that the data is on the host. Any other failure comes again below.
  }
  const release = () => held?.tensorRef.dispose()
  if (held?.buffer) return new GpuTensor({ device, buffer: held.buffer, dtype, shape, release })
  release()
  return new Tensor(dtype, shape, value.dataSync())
}

/** A `tf.Tensor` over the same buffer, which stays the `GpuTensor`'s: dispose of that last. */
export function toTfjs<T>(tensor: GpuTensor, tf: TfjsLike<T>): T {
  checkLive(tensor)
  const { buffer, dtype, shape, device } = tensor
  if (!isTfjsDType(dtype)) {
    throw new TensoError(
      'UNSUPPORTED_DTYPE',
      `the tensor is ${dtype}: tfjs shares only float32 and int32, so cast it before the upload`,
    )
  }
  if ((tf.backend() as { device?: GPUDevice }).device !== device) {
    const way = "call tf.setBackend('webgpu'), and upload to tf.backend().device"
    throw new TensoError('WRONG_DEVICE', `${tensor} is not on the device of tfjs's back end: ${way}`)
  }
  return tf.tensor({ buffer, zeroCopy: true }, [...shape], dtype)
}

/** An `ort.Tensor` over the same buffer, as a feed or an output. The buffer stays the `GpuTensor`'s. */
export function toOnnx<T>(tensor: GpuTensor, ort: OnnxLike<T>): T {
  checkLive(tensor)
  const dtype: DType = tensor.dtype
  try {
    // Which dtypes it takes differs by version, so the runtime is the judge.
    return ort.Tensor.fromGpuBuffer(tensor.buffer, { dataType: dtype as never, dims: tensor.shape })
  } catch (cause) {
    const message = `ONNX Runtime refuses ${tensor} (${(cause as Error).message}): cast it before the upload`
    throw new TensoError('UNSUPPORTED_DTYPE', message, { cause })
  }
}
