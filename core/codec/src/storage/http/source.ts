import { TensoError } from '../../errors.js'
import { fileFailure } from '../../file/system.js'
import { BaseSource } from '../base-source.js'
import type { RangeSource } from '../types.js'
import { HttpClient, type HttpOptions, type HttpTuning } from './client.js'
import { RemoteFile } from './remote-file.js'

/** The first request learns the size, and brings this much, which holds most headers. */
const HEAD_BYTES = 64 * 1024

/** Opens a file on a web server. A read costs one Range request, or none if it lies within the head. */
export async function openHttpSource(
  address: string | URL,
  options: HttpOptions & HttpTuning,
): Promise<RangeSource> {
  const url = URL.canParse(address) ? new URL(address) : undefined
  if (!url || url.username || url.password) {
    const problem = url ? 'holds a user name or a password: pass them in headers' : 'is not valid'
    throw new TensoError('INVALID_ARGUMENT', `the URL ${problem}`)
  }
  return open(url, new HttpClient(options))
}

async function open(url: URL, client: HttpClient): Promise<RangeSource> {
  const file = new RemoteFile(url, client)
  const head = new Uint8Array(client.options.headBytes ?? HEAD_BYTES)
  try {
    await file.fill(0, head)
  } catch (error) {
    throw fileFailure('read', nameOf(url), error)
  }
  return new HttpSource(url, client, file, head)
}

/** Without the query, which may hold a token. */
function nameOf(url: URL): string {
  return url.origin + url.pathname
}

class HttpSource extends BaseSource {
  readonly #url: URL
  readonly #client: HttpClient
  readonly #file: RemoteFile
  readonly #head: Uint8Array

  constructor(url: URL, client: HttpClient, file: RemoteFile, head: Uint8Array) {
    super(nameOf(url), file.size)
    this.#url = url
    this.#client = client
    this.#file = file
    this.#head = head
  }

  protected async fill(offset: number, target: Uint8Array, signal?: AbortSignal): Promise<void> {
    const held = this.#file.whole ?? this.#head
    const end = offset + target.length
    try {
      if (end <= held.length) target.set(held.subarray(offset, end))
      else await this.#file.fill(offset, target, signal)
    } catch (error) {
      throw fileFailure('read', this.name, error)
    }
  }

  /** Beside the address that was given, and not where that redirects to: a hub keeps its files under hashes. */
  protected override openSibling(segments: string[]): Promise<RangeSource> {
    const path = segments.map((segment) => encodeURIComponent(segment.toWellFormed())).join('/')
    return open(new URL(`./${path}${this.#url.search}`, this.#url), this.#client)
  }

  protected override release(): void {
    this.#file.whole = undefined
  }
}
