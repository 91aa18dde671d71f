import { adapterNamed, throughAdapter } from '../device.js'
import { defaultRegistry, type Registry } from '../registry.js'
import type { TensoValue } from '../values/value.js'
import { PacketReader, type ReadOptions, resolveReadLimits } from './packet-reader.js'
import { byteSource, type Source } from './source.js'

/** Reads each value as a framework's. */
export interface DeviceOptions extends ReadOptions {
  /** The name of a registered adapter, such as 'tfjs'. */
  device: string
  registry?: Registry
}

/** What makes a value that has been read into the one that `options` asks for. */
function converter({
  device,
  registry = defaultRegistry,
}: Partial<DeviceOptions> = {}): (value?: TensoValue) => unknown {
  if (device === undefined) return (value) => value
  const adapter = adapterNamed(device, registry)
  return (value) => value && throughAdapter(adapter, value, adapter.takesBundles === true)
}

/**
 * Reads the next packet, or gives undefined at a clean end. Each tensor gets aligned memory that the source
 * does not share. The source is left open, with the bytes that follow the packet kept for the next call.
 *
 * @example
 * const value = await readStream(socket, { signal: AbortSignal.timeout(5000) })
 */
export function readStream<T = unknown>(source: Source, options: DeviceOptions): Promise<T | undefined>
export function readStream(source: Source, options?: ReadOptions): Promise<TensoValue | undefined>
export function readStream(source: Source, options?: Partial<DeviceOptions>): Promise<unknown> {
  try {
    const limits = resolveReadLimits(options)
    const input = byteSource(source)
    const convert = options?.device === undefined ? undefined : converter(options)
    const value = input.use(options?.signal, () => new PacketReader(input, limits).read())
    return convert ? value.then(convert) : value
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
export function readStreamAll<T = unknown>(source: Source, options: DeviceOptions): AsyncGenerator<T, void>
export function readStreamAll(source: Source, options?: ReadOptions): AsyncGenerator<TensoValue, void>
export async function* readStreamAll(
  source: Source,
  options?: Partial<DeviceOptions>,
): AsyncGenerator<unknown, void> {
  const convert = converter(options)
  const limits = resolveReadLimits(options)
  const input = byteSource(source)
  const readNext = () => new PacketReader(input, limits).read()
  const letGo = input.hold()
  try {
    for (;;) {
      const value = await input.use(options?.signal, readNext)
      if (value === undefined) return
      yield convert(value)
    }
  } finally {
    letGo()
  }
}
