import { allocateOwned, type ChunkedTensor } from '#codec'
import { checked, createStorage, submitCopy, WORD_BYTES } from './device.js'
import { byteLengthOf, checkLive, GpuTensor } from './gpu-tensor.js'
import { Ring, SLOTS } from './ring.js'

/** Uploads chunks of `chunkBytes` as they come, and resolves when the last is on the device. */
export async function uploadChunks(
  { dtype, shape, chunks }: ChunkedTensor,
  device: GPUDevice,
  chunkBytes: number,
): Promise<GpuTensor> {
  const byteLength = byteLengthOf(dtype, shape)
  const ring = new Ring(device, 'write', Math.min(chunkBytes, byteLength))
  let target!: GPUBuffer
  try {
    await checked(device, () => {
      target = createStorage(device, byteLength)
    })
    const send = async (chunk: Uint8Array, offset: number) => {
      const slot = ring.slot(offset / chunkBytes)
      // No source reads into the mapping itself: a lost device would free it under the read.
      await ring.access(slot, (memory) => memory.fill(0, chunk.length, chunk.length + WORD_BYTES).set(chunk))
      ring.submit(slot, () => submitCopy(device, [slot.buffer, 0], [target, offset], chunk.length))
    }
    let offset = 0
    for await (const chunk of chunks) {
      await send(chunk, offset)
      offset += chunk.length
    }
    await ring.drain()
    return new GpuTensor({ device, buffer: target, dtype, shape })
  } catch (error) {
    target?.destroy()
    throw error
  } finally {
    ring.destroy()
  }
}

/** A tensor's bytes, each chunk in memory of its own. The first copies are submitted by the first `next()`. */
export async function* downloadChunks(tensor: GpuTensor, chunkBytes: number): AsyncGenerator<Uint8Array> {
  checkLive(tensor)
  const { device, buffer, byteLength } = tensor
  const count = Math.ceil(byteLength / chunkBytes)
  const lengthOf = (index: number) => Math.min(chunkBytes, byteLength - index * chunkBytes)
  const ring = new Ring(device, 'read', lengthOf(0))
  const request = (index: number) => {
    if (index >= count) return
    checkLive(tensor)
    const slot = ring.slot(index)
    ring.submit(slot, () =>
      submitCopy(device, [buffer, index * chunkBytes], [slot.buffer, 0], lengthOf(index)),
    )
  }
  try {
    for (let index = 0; index < SLOTS; index++) request(index)
    for (let index = 0; index < count; index++) {
      const chunk = allocateOwned(lengthOf(index))
      await ring.access(ring.slot(index), (memory) => chunk.set(memory.subarray(0, chunk.length)))
      request(index + SLOTS)
      yield chunk
    }
  } finally {
    ring.destroy()
  }
}
