import {
  type DType,
  type ReadOptions,
  Registry,
  type Sink,
  type Source,
  type WriteOptions,
  writeStream,
} from 'tenso-js'
import {
  type BodyTaker,
  type ByteSource,
  byteSource,
  defaultRegistry,
  describe,
  type FilePath,
  isPlainObject,
  isTensorKind,
  type OpenFile,
  readChunked,
  readRawChunks,
  resolveReadLimits,
  TensoError,
  Tensor,
  useFile,
  writeChunked,
} from '#codec'
import { createAdapter } from './adapter.js'
import { toDevice } from './convert.js'
import { checkDevice } from './device.js'
import { byteLengthOf, type GpuBundle, GpuTensor } from './gpu-tensor.js'
import { chunkBytesOf, type RingOptions } from './ring.js'
import { downloadChunks, uploadChunks } from './transfer.js'

/** Options of `readToDevice`. */
export interface ReadToDeviceOptions extends ReadOptions, RingOptions {
  /** The input is no packet, but the bare little-endian elements of such a tensor. */
  raw?: { dtype: DType; shape: readonly number[] }
}

/** Options of `loadToDevice`. */
export interface LoadToDeviceOptions extends ReadToDeviceOptions {
  /** Where in the file the packet, or the raw tensor, starts. Default 0. */
  offset?: number
}

/**
 * Reads the next packet to a device as it arrives, and checks its hash if it has one. Gives undefined at a
 * clean end. A failure leaves no buffer behind.
 *
 * @example
 * const weights = await readToDevice(response.body, device)
 */
export async function readToDevice<T extends GpuTensor | GpuBundle = GpuTensor>(
  source: Source,
  device: GPUDevice,
  options?: ReadToDeviceOptions,
): Promise<T | undefined> {
  const read = reader(device, options)
  const input = byteSource(source)
  // Refused after the turn, so that the source stays in step.
  return checkPlaced<T>(await input.use(options?.signal, () => read(input)))
}

/**
 * As `readToDevice`, for a range of a file. Node only.
 *
 * @example
 * await loadToDevice('model.bin', device, { offset: 4096, raw: { dtype: 'float32', shape: [768, 768] } })
 */
export async function loadToDevice<T extends GpuTensor | GpuBundle = GpuTensor>(
  file: FilePath | OpenFile,
  device: GPUDevice,
  options: LoadToDeviceOptions = {},
): Promise<T> {
  const read = reader(device, options)
  return useFile(file, options, async (input) => {
    const value = checkPlaced<T>(await read(input))
    if (value) return value
    throw new TensoError('TRUNCATED', `it ends at byte ${input.position}: expected a Tenso packet there`)
  })
}

/**
 * Writes the packet that `writeStream` would for the tensor's data, and resolves to its length. Leave the tensor
 * unchanged until then. A bundle, or a tensor under `compress`, is read back whole first.
 */
export async function writeFromDevice(
  value: GpuTensor | GpuBundle,
  sink: Sink,
  options?: WriteOptions & RingOptions,
): Promise<number> {
  const chunkBytes = chunkBytesOf(options)
  if (value instanceof GpuTensor && !options?.compress) {
    const { dtype, shape } = value
    return writeChunked({ dtype, shape, chunks: downloadChunks(value, chunkBytes) }, sink, options)
  }
  const registry = new Registry()
  for (const adapter of options?.registry ?? defaultRegistry) registry.register(adapter)
  registry.register(createAdapter())
  return writeStream(value, sink, { ...options, registry })
}

/** Checks the arguments before the source is touched, and gives what reads one value from it. */
function reader(
  device: GPUDevice,
  options: ReadToDeviceOptions | undefined,
): (input: ByteSource) => Promise<unknown> {
  checkDevice(device)
  const chunkBytes = chunkBytesOf(options)
  const limits = resolveReadLimits(options)
  if (options?.raw) {
    const { dtype, shape } = options.raw
    const length = byteLengthOf(dtype, shape)
    return (input) =>
      uploadChunks({ dtype, shape, chunks: readRawChunks(input, length, chunkBytes) }, device, chunkBytes)
  }
  return async (input) => {
    const unclaimed = new Set<GpuTensor>()
    const taker: BodyTaker = {
      chunkBytes,
      async take(body) {
        const tensor = await uploadChunks(body, device, chunkBytes)
        unclaimed.add(tensor)
        return tensor
      },
    }
    try {
      const read = await readChunked(input, taker, limits)
      if (read === undefined || (isTensorKind(read) && !(read instanceof Tensor))) return read
      // What was compressed has been inflated on the host, and is still there.
      const value = toDevice<GpuTensor | GpuBundle>(read as object, device, { registry: new Registry() })
      for (const tensor of tensorsOf(value)) unclaimed.delete(tensor)
      return value
    } finally {
      // After a success, these are the entries that a repeated key replaced.
      for (const tensor of unclaimed) tensor.dispose()
    }
  }
}

function tensorsOf(value: object): GpuTensor[] {
  if (value instanceof GpuTensor) return [value]
  return isPlainObject(value) ? Object.values(value).flatMap((entry) => tensorsOf(entry as object)) : []
}

function checkPlaced<T>(value: unknown): T | undefined {
  if (!isTensorKind(value)) return value as T | undefined
  const message = `the packet holds ${describe(value)}, which has no form on a GPU: it is this error's \`value\``
  throw Object.assign(new TensoError('UNSUPPORTED_VALUE', message), { value })
}
