import { Writable } from 'node:stream'
import { type Tensor, tensor } from 'tenso-js'

export const ramp = (length: number): Tensor<'float32'> => tensor(new Float32Array(length).map((_, i) => i))

export function* inPieces(bytes: Uint8Array, size: number) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size)
}

/** A sink that keeps the very chunks that it is given. */
export function collector() {
  const chunks: Uint8Array[] = []
  const sink = new Writable({
    write(chunk, _, done) {
      chunks.push(chunk)
      done()
    },
  })
  return { sink, chunks, bytes: () => new Uint8Array(Buffer.concat(chunks)) }
}

/** Follows every buffer that a device makes from now on. */
export function watchBuffers(device: GPUDevice) {
  const watch = { live: new Set<GPUBuffer>(), mappable: [] as number[] }
  const create = device.createBuffer.bind(device)
  device.createBuffer = (descriptor) => {
    const buffer = create(descriptor)
    const destroy = buffer.destroy.bind(buffer)
    buffer.destroy = () => {
      watch.live.delete(buffer)
      destroy()
    }
    watch.live.add(buffer)
    if (descriptor.usage & (GPUBufferUsage.MAP_READ | GPUBufferUsage.MAP_WRITE))
      watch.mappable.push(descriptor.size)
    return buffer
  }
  return watch
}
