import type { RecordBatch, Table } from 'apache-arrow'
import { TensoError } from 'tenso-js'
import { bytesOf, fileContents, fileFailure, type Limits, locate, resolveLimits } from '#codec'
import { aligned } from './aligned.js'
import { checkBuffers } from './check-buffers.js'
import { withDecompression } from './decompression.js'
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

async function parse(bytes: Uint8Array, limits: Required<Limits>): Promise<Table> {
  try {
    checkOutline(bytes)
    return await withDecompression(limits, () => assemble(bytes))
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
  // By index, because iterating over a file ends quietly at a batch that cannot be read.
  const batches: RecordBatch[] = reader.isFile()
    ? Array.from({ length: reader.numRecordBatches }, (_, index) => {
        const batch = reader.readRecordBatch(index)
        if (!batch) throw corrupt(`batch ${index} is not where the footer says`)
        return batch
      })
    : [...reader]
  checkBuffers(batches)
  return new arrow.Table(schema, batches)
}
