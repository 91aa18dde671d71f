import { TensoError, throwPeerError } from '#codec'

/** Kept for good: the process aborts if Dawn's instance is collected while a device lives. */
let dawn: GPU | undefined

/**
 * A new device whose buffers may be as large as its adapter allows. It comes from `navigator.gpu`, or in Node
 * from the optional package `webgpu`, whose globals (`GPUBufferUsage` and so on) are then defined.
 */
export async function openDevice(options?: GPURequestAdapterOptions): Promise<GPUDevice> {
  const adapter = await (globalThis.navigator?.gpu ?? loadDawn())?.requestAdapter(options)
  if (!adapter) {
    const way = 'a page needs HTTPS or localhost, and Node on Linux needs a Vulkan driver'
    throw new TensoError('NO_DEVICE', `WebGPU has no adapter here: ${way}`)
  }
  const { maxBufferSize, maxStorageBufferBindingSize } = adapter.limits
  return adapter.requestDevice({
    requiredLimits: { maxBufferSize, maxStorageBufferBindingSize },
    requiredFeatures: adapter.features.has('shader-f16') ? ['shader-f16'] : [],
  })
}

function loadDawn(): GPU | undefined {
  // Asked for at run time, so that a bundler for browsers meets neither Node nor Dawn.
  const modules = globalThis.process?.getBuiltinModule?.('node:module')
  if (dawn || !modules) return dawn
  try {
    const { create, globals } = modules.createRequire(import.meta.url)('webgpu')
    Object.assign(globalThis, globals)
    dawn = create([])
  } catch (cause) {
    throwPeerError(cause, 'webgpu', 'openDevice() in Node')
  }
  return dawn
}
