import type { Adapter, Registry, Tensor } from 'tenso-js'
import { defaultRegistry, TensoError } from '#codec'
import { fromDevice, toDevice } from './convert.js'
import { checkDevice, watchStorage } from './device.js'
import { GpuTensor } from './gpu-tensor.js'

const NAME = 'webgpu'

/** An adapter whose tensors arrive on `device`, or else on the device of the last one that it sent. */
export function createAdapter(device?: GPUDevice): Adapter<GpuTensor, Tensor> {
  let home = device
  return {
    name: NAME,
    // Not `new URL()`, which a bundler would take for an asset.
    module: import.meta.url?.replace(/[^/]*$/, 'worker.js'),
    matches: (value) => value instanceof GpuTensor,
    toTenso(value) {
      home = device ?? value.device
      return fromDevice(value)
    },
    fromTenso: (value) => toDevice(value, home ?? noDevice()),
    dispose: (value) => value.dispose(),
    watch() {
      const isNew = watchStorage()
      return { made: (value) => isNew(value.buffer) }
    },
  }
}

/** Reads a tensor back: the same as `fromDevice`. */
export function toTenso<D extends Tensor['dtype']>(value: GpuTensor<D>): Promise<Tensor<D>> {
  return fromDevice(value)
}

/** Copies a tensor to `device`; by default to that of `register`, or in a task to the worker's own. */
export function fromTenso<D extends Tensor['dtype']>(
  value: Tensor<D>,
  { device }: { device?: GPUDevice } = {},
): GpuTensor<D> {
  if (device) return toDevice(value, device)
  const placed = defaultRegistry.get(NAME)?.fromTenso(value)
  return placed instanceof GpuTensor ? placed : noDevice()
}

/** Makes a `GpuTensor` travel as Tenso in every asynchronous call, and arrive as a `GpuTensor` on `device`. */
export function register({
  device,
  registry = defaultRegistry,
}: {
  device?: GPUDevice
  registry?: Registry
} = {}): void {
  registry.register(createAdapter(device === undefined ? undefined : checkDevice(device)))
}

/** Undoes `register`. */
export function unregister({ registry = defaultRegistry }: { registry?: Registry } = {}): void {
  registry.unregister(NAME)
}

function noDevice(): never {
  throw new TensoError(
    'NO_DEVICE',
    'there is no GPU device to put the tensor on: call register({ device }) first',
  )
}
