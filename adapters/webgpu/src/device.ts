// WebGPU reports failures late, or never: work on a lost device or a destroyed buffer just does nothing.
import { invalidArgument, roundUp, TensoError } from '#codec'

/** The specification's flags. Dawn does not define them as globals. */
export const Usage = { mapRead: 1, mapWrite: 2, copySource: 4, copyTarget: 8, storage: 128 } as const
export const MapMode = { read: 1, write: 2 } as const

/** WebGPU copies whole words only. */
export const WORD_BYTES = 4
/** onnxruntime-web copies whole multiples of this. */
const BUFFER_GRAIN = 16
/** How long a loss may be reported after the failure that it caused. */
const LOSS_DELAY_MS = 50

const losses = new WeakMap<GPUDevice, GPUDeviceLostInfo | undefined>()
const serials = new WeakMap<GPUBuffer, number>()
let made = 0

/** Gives a test for the buffers that `createStorage` makes from now on. */
export function watchStorage(): (buffer: GPUBuffer) => boolean {
  const before = made
  return (buffer) => (serials.get(buffer) ?? 0) > before
}

/** Refuses what is no device, and a device that is known to be lost. */
export function checkDevice(device: GPUDevice): GPUDevice {
  if (typeof device?.createBuffer !== 'function') throw invalidArgument('the device', device, 'a GPUDevice')
  if (!losses.has(device)) {
    losses.set(device, undefined)
    device.lost.then((info) => losses.set(device, info))
  }
  const loss = losses.get(device)
  if (!loss) return device
  const message = `the GPU device is lost (${loss.message || loss.reason}): request a new one, and upload again`
  throw new TensoError('DEVICE_LOST', message)
}

/** A buffer for a tensor of `byteLength`, which shaders can bind and which can be copied both ways. */
export function createStorage(device: GPUDevice, byteLength: number, mappedAtCreation = false): GPUBuffer {
  const size = roundUp(Math.max(byteLength, 1), BUFFER_GRAIN)
  const { maxBufferSize } = checkDevice(device).limits
  if (size > maxBufferSize) {
    const found = `the tensor has ${byteLength} bytes, over the device's maxBufferSize of ${maxBufferSize}`
    throw new TensoError(
      'LIMIT_EXCEEDED',
      `${found}: split it, or raise that in requestDevice({ requiredLimits })`,
    )
  }
  try {
    const buffer = device.createBuffer({
      size,
      usage: Usage.storage | Usage.copySource | Usage.copyTarget,
      mappedAtCreation,
    })
    serials.set(buffer, ++made)
    return buffer
  } catch (cause) {
    throw outOfMemory(`it has no room for ${size} bytes`, cause)
  }
}

/** Runs `commands` at once, and resolves when the device has accepted them. */
export async function checked(device: GPUDevice, commands: () => void): Promise<void> {
  // Scopes are a stack that the whole program shares, so they must not stay open across an await.
  device.pushErrorScope('validation')
  device.pushErrorScope('out-of-memory')
  let reports: Promise<(GPUError | null)[]>
  try {
    commands()
  } finally {
    // Older implementations reject on a lost device, which the next mapping reports.
    reports = Promise.all([device.popErrorScope(), device.popErrorScope()]).catch(() => [])
  }
  const [memory, validation] = await reports
  if (memory) throw outOfMemory(memory.message, memory)
  if (validation) await fail(device, validation)
}

/** Waits for a buffer to be mapped, which is also the proof that the device lived to do all earlier work on it. */
export function mapped(device: GPUDevice, buffer: GPUBuffer, mode: number): Promise<void> {
  return buffer.mapAsync(mode).catch((cause) => fail(device, cause))
}

/** Submits one copy between buffers, rounded up to whole words. */
export function submitCopy(
  device: GPUDevice,
  [source, sourceOffset]: [GPUBuffer, number],
  [target, targetOffset]: [GPUBuffer, number],
  byteLength: number,
): void {
  const encoder = device.createCommandEncoder()
  encoder.copyBufferToBuffer(source, sourceOffset, target, targetOffset, roundUp(byteLength, WORD_BYTES))
  device.queue.submit([encoder.finish()])
}

/** Throws for a failure of WebGPU: as a loss if that is its cause. */
export async function fail(device: GPUDevice, cause: unknown): Promise<never> {
  if (cause instanceof TensoError) throw cause
  await new Promise((resolve) => setTimeout(resolve, LOSS_DELAY_MS))
  checkDevice(device)
  const reason = (cause as Partial<Error> | undefined)?.message ?? cause
  throw new TensoError('GPU_ERROR', `the GPU refused the transfer: ${reason}`, { cause })
}

function outOfMemory(reason: string, cause: unknown): TensoError {
  return new TensoError('OUT_OF_MEMORY', `the GPU is out of memory (${reason}): dispose of other tensors`, {
    cause,
  })
}
