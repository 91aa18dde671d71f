import type { RecordBatch, RecordBatchFileReader, RecordBatchStreamReader, Schema, Table } from 'apache-arrow'
import { TensoError } from 'tenso-js'
import { bytesOf, fileContents, fileFailure, type Limits, locate, resolveLimits } from '#codec'
import { aligned } from './aligned.js'
import { checkBuffers } from './check-buffers.js'
import { prepareZstd, withDecompression } from './decompression.js'
import { corrupt } from './ipc-metadata.js'
import { checkOutline } from './ipc-outline.js'
import { arrow } from './peer.js'

/** Options of `readTable`. */
export interface ReadTableOptions {
  /** The most that all compressed buffers together may grow to. Default 4 GiB. */
  maxBytes?: number
  /** Maps a file copy-on-write where the addon can. Default true; turn it off if the file may be overwritten. */
  mmap?: boolean
}

/**
 * Opens an Arrow IPC file (Feather) or stream, uncompressed or with LZ4 or zstd, from a path (in Node) or bytes.
 * Uncompressed columns are views of the bytes or of the mapped file.
 *
 * @example const table = await readTable('scores.feather')
 */
export async function readTable(
  source: string | URL | ArrayBufferView | ArrayBufferLike,
  { maxBytes, mmap = true }: ReadTableOptions = {},
): Promise<Table> {
  const limits = resolveLimits({ maxBytes })
  if (typeof source !== 'string' && !(source instanceof URL))
    return parse(aligned(bytesOf(source, 'the source')), limits)
  const path = String(locate(source))
  try {
    return await parse(await fileContents(path, { mmap }), limits)
  } catch (error) {
    throw fileFailure('read', path, error)
  }
}

/** An IPC file or stream whose batches are decompressed only as they are reached, from the first at each call. */
export async function readBatches(
  bytes: Uint8Array,
): Promise<{ schema: Schema; batches(): AsyncIterable<RecordBatch> }> {
  const limits = resolveLimits({})
  // A read that stops for want of zstd cannot be taken up again in the middle of a stream.
  await prepareZstd()
  const open = () => reading(limits, () => arrow.RecordBatchReader.from(bytes).open())
  await reading(limits, () => checkOutline(bytes))
  return {
    schema: (await open()).schema,
    async *batches() {
      const batches = batchesOf(await open())
      const next = (): RecordBatch | undefined => {
        const { value } = batches.next()
        if (value) checkBuffers([value])
        return value
      }
      for (let batch = await reading(limits, next); batch; batch = await reading(limits, next)) yield batch
    },
  }
}

async function parse(bytes: Uint8Array, limits: Required<Limits>): Promise<Table> {
  await reading(limits, () => checkOutline(bytes))
  return reading(limits, () => assemble(bytes))
}

async function reading<T>(limits: Required<Limits>, read: () => T): Promise<T> {
  try {
    return await withDecompression(limits, read)
  } catch (cause) {
    if (cause instanceof TensoError) throw cause
    const { message } = cause as Error
    if (!message.startsWith('Unrecognized type')) throw corrupt(message, cause)
    const advice = 'apache-arrow has no list views or run-end encoding: cast such columns before writing'
    throw new TensoError('UNSUPPORTED_DTYPE', `${message}; ${advice}`, { cause })
  }
}

function assemble(bytes: Uint8Array): Table {
  const reader = arrow.RecordBatchReader.from(bytes).open()
  const { schema } = reader
  const batches = [...batchesOf(reader)]
  checkBuffers(batches)
  return new arrow.Table(schema, batches)
}

function* batchesOf(
  reader: RecordBatchFileReader | RecordBatchStreamReader,
): Generator<RecordBatch, undefined> {
  if (!reader.isFile()) {
    yield* reader
    return
  }
  // By index, because iterating over a file ends quietly at a batch that cannot be read.
  for (let index = 0; index < reader.numRecordBatches; index++) {
    const batch = reader.readRecordBatch(index)
    if (!batch) throw corrupt(`batch ${index} is not where the footer says`)
    yield batch
  }
}
