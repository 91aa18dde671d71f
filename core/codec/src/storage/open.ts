import { type Bytes, bytesOf } from '../bytes.js'
import { invalidArgument } from '../errors.js'
import { locate } from '../file/system.js'
import { checkSignal } from '../stream/failures.js'
import { openFileSource } from './file-source.js'
import { BlobSource, BytesSource } from './memory-source.js'
import type { RangeSource } from './types.js'

/** A path, a `file:` or `http(s):` URL, bytes or a `Blob`. */
export type FileInput = string | URL | Bytes | Blob

/** Options for opening a file. */
export interface SourceOptions {
  /** Makes the requests for a URL, in place of the global `fetch`. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>
  /** Sent with each request, as for authorization. */
  headers?: HeadersInit
  /** Aborts the opening and, for a URL, every later request. */
  signal?: AbortSignal
}

/** Opens a file for reads at any offset. */
export async function openRangeSource(input: FileInput, options: SourceOptions = {}): Promise<RangeSource> {
  checkSignal(options.signal)
  if (typeof input === 'string' || input instanceof URL) {
    return openFileSource(String(locate(input)))
  }
  if (input instanceof Blob) return new BlobSource(input)
  if (typeof input?.byteLength === 'number') return new BytesSource(bytesOf(input, 'the file'))
  throw invalidArgument('the file', input, 'a path, a URL, bytes or a Blob')
}
