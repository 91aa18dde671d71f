import {
  type Bundle,
  type DType,
  dumps,
  loads,
  type Registry,
  Tensor,
  type TypedArray,
  tensor,
} from 'tenso-js'
import {
  type AnyAdapter,
  bodyOf,
  convert,
  defaultRegistry,
  describe,
  dtypeInfo,
  invalidArgument,
  isPlainObject,
  isStrided,
  isTensorKind,
  TensoError,
  typedArrayName,
} from '#codec'
import { checkDevice, createStorage } from './device.js'
import { checkLive, type GpuBundle, GpuTensor } from './gpu-tensor.js'
import { borrow } from './sharing.js'
import { downloadChunks } from './transfer.js'

/** The packet format's default limit, which also ends a cycle. */
const MAX_DEPTH = 64

/** Options of `toDevice`. */
export interface ToDeviceOptions {
  /** The adapters to use in place of the default registry's. */
  registry?: Registry
}

/**
 * Copies a tensor to a device, as it is now, or each dense tensor of a bundle. Typed arrays, strided views and
 * registered values count as tensors. What is on the GPU already is shared, with no read-back.
 *
 * @example
 * const weights = toDevice(tensor(new Float32Array(6), [2, 3]), device)
 */
export function toDevice<D extends DType>(
  value: Tensor<D> | GpuTensor<D>,
  device: GPUDevice,
  options?: ToDeviceOptions,
): GpuTensor<D>
export function toDevice(value: Bundle | GpuBundle, device: GPUDevice, options?: ToDeviceOptions): GpuBundle
export function toDevice<T extends GpuTensor | GpuBundle = GpuTensor>(
  value: object,
  device: GPUDevice,
  options?: ToDeviceOptions,
): T
export function toDevice(root: object, device: GPUDevice, options?: ToDeviceOptions): unknown {
  checkDevice(device)
  const registry = options?.registry ?? defaultRegistry
  const made: GpuTensor[] = []
  const keep = (result: GpuTensor) => made[made.push(result) - 1]

  function place(value: unknown, keys: string[], source?: AnyAdapter): unknown {
    const path = () => ['value', ...keys].join('.')
    if (typeof value !== 'object' || value === null) throw unsupported(path(), value)
    if (value instanceof Tensor) return keep(upload(value, device))
    if (value instanceof GpuTensor) return checkOn(value, device)
    if (isTensorKind(value)) {
      if (keys.length === 0) throw unsupported(path(), value)
      return value
    }
    const borrowed = borrow(value, device)
    if (borrowed) return keep(borrowed instanceof Tensor ? upload(borrowed, device) : borrowed)
    const adapter = registry.match(value, source)
    if (adapter) return place(convert(adapter, 'toTenso', value, path), keys, adapter)
    if (typedArrayName(value)) return place(tensor(value as Float32Array), keys)
    // The codec alone knows how to put a strided view in order.
    if (isStrided(value)) return place(loads(dumps(value)), keys)
    if (!isPlainObject(value)) throw unsupported(path(), value)
    if (keys.length >= MAX_DEPTH)
      throw invalidArgument(path(), value, `no cycle, and at most ${MAX_DEPTH} bundles deep`)
    return Object.fromEntries(
      Object.entries(value).map(([key, entry]) => [key, place(entry, [...keys, key])]),
    )
  }

  try {
    return place(root, [])
  } catch (error) {
    for (const result of made) result.dispose()
    throw error
  }
}

/** Reads a tensor back, or each one of a bundle, as it is at the call: it may be changed or disposed of at once. */
export function fromDevice<D extends DType>(value: GpuTensor<D>): Promise<Tensor<D>>
export function fromDevice(value: GpuBundle): Promise<Bundle>
export function fromDevice(value: GpuTensor | GpuBundle): Promise<Tensor | Bundle>
export async function fromDevice(value: GpuTensor | GpuBundle): Promise<Tensor | Bundle> {
  if (typeof value !== 'object' || value === null || !isPlainObject(value))
    return download(value as GpuTensor)
  const entries = Object.entries(value).map(async ([key, entry]) => [
    key,
    isTensorKind(entry) ? entry : await fromDevice(entry as GpuTensor),
  ])
  return Object.fromEntries(await Promise.all(entries))
}

function upload(value: Tensor, device: GPUDevice): GpuTensor {
  const body = bodyOf(value)
  // Never `writeBuffer`: it takes whole words only, and on Node 20 Dawn crashes on shared memory.
  const buffer = createStorage(device, body.length, true)
  try {
    new Uint8Array(buffer.getMappedRange()).set(body)
    buffer.unmap()
  } catch (cause) {
    buffer.destroy()
    const message = `the device gave no memory for ${value}: it is lost, or out of memory`
    throw new TensoError('GPU_ERROR', message, { cause })
  }
  return new GpuTensor({ device, buffer, dtype: value.dtype, shape: value.shape })
}

async function download(value: GpuTensor): Promise<Tensor> {
  checkLive(value)
  const { array } = dtypeInfo(value.dtype)
  let data: TypedArray = new array(0)
  // As one chunk, so that the whole copy is submitted before this call first waits.
  for await (const bytes of downloadChunks(value, value.buffer.size || 1)) {
    data = new array(bytes.buffer, bytes.byteOffset, bytes.length / array.BYTES_PER_ELEMENT)
  }
  return new Tensor(value.dtype, value.shape, data)
}

function checkOn(value: GpuTensor, device: GPUDevice): GpuTensor {
  checkLive(value)
  if (value.device === device) return value
  throw new TensoError('WRONG_DEVICE', `${value} is on another device: read it back with fromDevice() first`)
}

function unsupported(path: string, value: unknown): TensoError {
  const expected = 'a dense tensor, a typed array or a bundle; make it dense, or register an adapter'
  return new TensoError(
    'UNSUPPORTED_VALUE',
    `${path} is ${describe(value)}, which has no form on a GPU: expected ${expected}`,
  )
}
