// What a worker process loads when its caller has registered the adapter.
import type { Adapter, Tensor } from 'tenso-js'
import { defaultRegistry } from '#codec'
import { createAdapter } from './adapter.js'
import { toDevice } from './convert.js'
import { GpuTensor } from './gpu-tensor.js'
import { openDevice } from './open.js'

let device: GPUDevice | undefined

/** Gives this process a device if it can have one, and another whenever that is lost. */
async function open(): Promise<void> {
  device = await openDevice().catch(() => undefined)
  device?.lost.then(open)
}

/** Registers an adapter whose tensors arrive on the worker's own device or, with none, as plain tensors. */
export async function register(): Promise<void> {
  await open()
  const adapter = createAdapter() as Adapter<unknown, Tensor>
  defaultRegistry.register<unknown, Tensor>({
    ...adapter,
    fromTenso: (value) => (device ? toDevice(value, device) : value),
    dispose: (value) => (value instanceof GpuTensor ? value.dispose() : undefined),
  })
}
