import type { DType, QuantizedTensor, RaggedArray, SparseTensor, StringTensor } from 'tenso-js'
import { checkedSize, dtypeInfo, invalidArgument, roundUp, sizeOf, TensoError } from '#codec'
import { checkDevice, WORD_BYTES } from './device.js'

/** What a `GpuTensor` is made of. */
export interface GpuTensorParts<D extends DType = DType> {
  device: GPUDevice
  buffer: GPUBuffer
  dtype: D
  shape: readonly number[]
  /** What `dispose` does, for a buffer that is someone else's. Default: destroys the buffer. */
  release?: () => void
}

/** A bundle whose dense tensors are on a device. The other kinds have no form there, and stay on the host. */
export interface GpuBundle {
  [key: string]: GpuTensor | GpuBundle | SparseTensor | QuantizedTensor | StringTensor | RaggedArray
}

// Not fields: a worker frees nothing for an actor that leads to a private field, or to a device with its promise.
const devices = new WeakMap<GpuTensor, GPUDevice>()
const releases = new WeakMap<GpuTensor, () => void>()

/** A dense, row-major array at the start of a `GPUBuffer`, which may be longer. */
export class GpuTensor<D extends DType = DType> {
  readonly buffer: GPUBuffer
  readonly dtype: D
  readonly shape: readonly number[]

  /** Wraps a buffer, with no copy. Reading it back needs the usage `COPY_SRC`. */
  constructor({ device, buffer, dtype, shape, release }: GpuTensorParts<D>) {
    if (typeof buffer?.mapAsync !== 'function') throw invalidArgument('the buffer', buffer, 'a GPUBuffer')
    const needed = roundUp(byteLengthOf(dtype, shape), WORD_BYTES)
    if (buffer.size < needed) {
      const message = `${dtype} of shape [${shape.join(', ')}] needs ${needed} bytes, but the buffer has ${buffer.size}`
      throw new TensoError('INVALID_SHAPE', message)
    }
    devices.set(this, checkDevice(device))
    this.buffer = buffer
    this.dtype = dtype
    this.shape = shape.slice()
    releases.set(this, release ?? (() => buffer.destroy()))
  }

  /** The device that the buffer belongs to. */
  get device(): GPUDevice {
    return devices.get(this) as GPUDevice
  }

  /** The number of elements. */
  get size(): number {
    return sizeOf(this.shape)
  }

  /** The size of the elements in bytes, without the buffer's padding. */
  get byteLength(): number {
    return byteLengthOf(this.dtype, this.shape)
  }

  /** Whether `dispose` has been called. */
  get disposed(): boolean {
    return !releases.has(this)
  }

  /** Frees the buffer, once the work already submitted is done. A second call does nothing. */
  dispose(): void {
    const release = releases.get(this)
    releases.delete(this)
    release?.()
  }

  [Symbol.dispose](): void {
    this.dispose()
  }

  toString(): string {
    return `GpuTensor<${this.dtype}>[${this.shape.join(', ')}]`
  }
}

/** The size of a tensor whose dtype and shape a caller gave. */
export function byteLengthOf(dtype: DType, shape: readonly number[]): number {
  return checkedSize(shape) * (dtypeInfo(dtype).bits / 8)
}

/** Refuses anything but a tensor that can still be used. */
export function checkLive(tensor: GpuTensor): void {
  if (!(tensor instanceof GpuTensor)) throw invalidArgument('the tensor', tensor, 'a GpuTensor')
  if (tensor.disposed) throw new TensoError('CLOSED', `${tensor} has been disposed of: its data is gone`)
  checkDevice(tensor.device)
}
