import { type Bytes, bytesOf } from '../bytes.js'
import { invalidArgument, TensoError } from '../errors.js'
import { locate } from '../file/system.js'
import { checkSignal } from '../stream/failures.js'
import { openFileSource } from './file-source.js'
import type { HttpOptions, HttpTuning } from './http/client.js'
import { openHttpSource } from './http/source.js'
import { BlobSource, BytesSource } from './memory-source.js'
import type { RangeSource } from './types.js'

/** A path, a `file:` or `http(s):` URL, bytes or a `Blob`. */
export type FileInput = string | URL | Bytes | Blob

/** Options for opening a file. */
export interface SourceOptions extends HttpOptions {
  /** For going through a large local file once: small mappings, whose pages go when their tensors do. */
  onePass?: boolean
}

/** Opens a file for reads at any offset. */
export async function openRangeSource(
  input: FileInput,
  options: SourceOptions & HttpTuning = {},
): Promise<RangeSource> {
  checkSignal(options.signal)
  if (typeof input === 'string' || input instanceof URL) {
    if (/^https?:\/\//i.test(String(input))) return openHttpSource(input, options)
    const path = /^[a-z][\w+.-]+:\/\//i.test(String(input)) ? pathInUrl(String(input)) : String(locate(input))
    return openFileSource(path, Boolean(options.onePass))
  }
  if (input instanceof Blob) return new BlobSource(input)
  if (typeof input?.byteLength === 'number') return new BytesSource(bytesOf(input, 'the file'))
  throw invalidArgument('the file', input, 'a path, a URL, bytes or a Blob')
}

function pathInUrl(url: string): string {
  if (/^file:/i.test(url) && URL.canParse(url)) return String(locate(new URL(url)))
  const message = `the URL starts with ${url.split('//')[0]}, and cannot be opened: expected http:, https: or file:`
  throw new TensoError('INVALID_ARGUMENT', message)
}
