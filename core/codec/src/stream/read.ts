import type { TensoValue } from '../values/value.js'
import { PacketReader, type ReadOptions, resolveReadLimits } from './packet-reader.js'
import { byteSource, type Source } from './source.js'

/**
 * Reads the next packet, or gives undefined at a clean end. Each tensor gets aligned memory that the source
 * does not share. The source is left open, with the bytes that follow the packet kept for the next call.
 *
 * @example
 * const value = await readStream(socket, { signal: AbortSignal.timeout(5000) })
 */
export function readStream(source: Source, options?: ReadOptions): Promise<TensoValue | undefined> {
  try {
    const limits = resolveReadLimits(options)
    const input = byteSource(source)
    return input.use(options?.signal, () => new PacketReader(input, limits).read())
  } catch (error) {
    return Promise.reject(error)
  }
}

/**
 * Reads packets until the source ends, each when it is asked for. The limits apply to each packet.
 * Leaving the loop early leaves the source open, at the next packet.
 *
 * @example
 * for await (const value of readStreamAll(response.body)) console.log(value)
 */
export async function* readStreamAll(
  source: Source,
  options?: ReadOptions,
): AsyncGenerator<TensoValue, void> {
  const limits = resolveReadLimits(options)
  const input = byteSource(source)
  const readNext = () => new PacketReader(input, limits).read()
  const letGo = input.hold()
  try {
    for (;;) {
      const value = await input.use(options?.signal, readNext)
      if (value === undefined) return
      yield value
    }
  } finally {
    letGo()
  }
}
