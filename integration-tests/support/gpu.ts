import { existsSync } from 'node:fs'
import type { TestContext } from 'vitest'

/** Chromium's software Vulkan driver. Dawn does not accept Mesa's. */
const SWIFTSHADER = '/usr/lib/chromium/vk_swiftshader_icd.json'

export const NO_GPU = 'Dawn finds no adapter: on Debian, install chromium-common and libvulkan1'

/** What a child process needs in its environment for Dawn to find SwiftShader. */
export const gpuEnv: Record<string, string> = existsSync(SWIFTSHADER) ? { VK_ICD_FILENAMES: SWIFTSHADER } : {}

/** What Chromium needs for an adapter where there is no GPU. */
export const CHROMIUM_GPU_ARGS = ['--enable-unsafe-webgpu']

/** Kept for good: the process aborts if it is collected while a device lives. */
let dawn: GPU | undefined

/** Dawn, with WebGPU's globals and `navigator.gpu` in place, and `gpuEnv` set. Skips the test if it has no adapter. */
export async function needGpu(context: TestContext): Promise<GPU> {
  if (!dawn) {
    Object.assign(process.env, gpuEnv)
    const { create, globals } = await import('webgpu')
    dawn = create([])
    Object.assign(globalThis, globals)
    Object.defineProperty(globalThis, 'navigator', {
      value: { gpu: dawn, userAgent: '' },
      configurable: true,
    })
  }
  context.skip(!(await dawn.requestAdapter()), NO_GPU)
  return dawn
}

/** A device that is destroyed when the test ends. */
export async function newDevice(context: TestContext, descriptor?: GPUDeviceDescriptor): Promise<GPUDevice> {
  const adapter = (await (await needGpu(context)).requestAdapter()) as GPUAdapter
  const device = await adapter.requestDevice(descriptor)
  context.onTestFinished(() => device.destroy())
  return device
}
