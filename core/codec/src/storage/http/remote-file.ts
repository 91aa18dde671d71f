import { TensoError } from '../../errors.js'
import { allocateOwned } from '../../memory.js'
import type { Exchange, HttpClient } from './client.js'
import {
  badReply,
  changed,
  checkStatus,
  checkUnchanged,
  cutShort,
  isEncoded,
  rangeOf,
  type Version,
  versionOf,
} from './replies.js'

/** What `fetch` itself drops when a redirect leaves the origin. */
const CREDENTIALS = ['authorization', 'cookie', 'proxy-authorization']

/** The requests for one URL, all of which must be answered from one version of the file. */
export class RemoteFile {
  /** All of the file, once a server has sent that in place of a range. */
  whole: Uint8Array | undefined
  readonly #url: URL
  readonly #client: HttpClient
  #version: Version | undefined
  #redirected: URL | undefined

  constructor(url: URL, client: HttpClient) {
    this.#url = url
    this.#client = client
  }

  /** Known after the first `fill`. */
  get size(): number {
    return this.#version?.size ?? 0
  }

  /** Fills `target`, or as much of it as the file has. That takes one request, and a retry resumes. */
  fill(offset: number, target: Uint8Array, signal?: AbortSignal): Promise<void> {
    let at = offset
    const end = () => Math.min(offset + target.length, this.#version?.size ?? Number.POSITIVE_INFINITY)
    return this.#client.run(signal, async (exchange) => {
      while (!this.whole && at < end()) {
        const start = at
        const response = await this.#send(exchange, `bytes=${start}-${end() - 1}`)
        if (response.status === 416) {
          if (this.#version) throw changed('it has become shorter')
          this.#version = { size: 0 }
          return
        }
        checkStatus(response)
        if (response.status === 200 || isEncoded(response)) {
          await this.#download(exchange, response.status === 200 ? response : await this.#send(exchange))
          break
        }
        const range = rangeOf(response, start, end())
        this.#expect(versionOf(response, range.size))
        await exchange.receive((chunk) => {
          if (at + chunk.length > range.end) throw badReply('its body is longer than its Content-Range')
          target.set(chunk, at - offset)
          at += chunk.length
          if (chunk.length > 0) exchange.advanced()
        })
        if (at < range.end) throw cutShort(at - start, range.end - start)
      }
      if (this.whole) target.set(this.whole.subarray(offset, end()))
    })
  }

  async #send(exchange: Exchange, range?: string): Promise<Response> {
    const { headers: given, fetch: custom } = this.#client.options
    const url = this.#redirected ?? this.#url
    const headers = new Headers(given)
    if (range) headers.set('range', range)
    if (url.origin !== this.#url.origin) for (const name of CREDENTIALS) headers.delete(name)
    const response = await exchange.send(url.href, headers)
    if (url !== this.#url && !response.ok) {
      // The signed address to which a hub redirects expires.
      this.#redirected = undefined
      return this.#send(exchange, range)
    }
    if (response.ok && response.redirected && response.url) {
      const final = new URL(response.url)
      // A caller's fetch may add credentials of its own, so it is never pointed at another origin.
      if (!custom || final.origin === this.#url.origin) this.#redirected = final
    }
    return response
  }

  async #download(exchange: Exchange, response: Response): Promise<void> {
    checkStatus(response)
    if (response.status !== 200) throw badReply('it is a range, and all of the file was asked for')
    const declared = isEncoded(response) ? null : response.headers.get('content-length')
    const size = declared !== null && /^\d+$/.test(declared) ? Number(declared) : undefined
    if (this.#version) checkUnchanged(this.#version, versionOf(response, size))
    const { maxDownloadBytes } = this.#client
    const admit = (length: number) => {
      if (length <= maxDownloadBytes) return
      const found = `the server does not serve ranges, and the file has over ${maxDownloadBytes} bytes`
      throw new TensoError('LIMIT_EXCEEDED', `${found}: download it first, or raise maxDownloadBytes`)
    }
    admit(size ?? 0)
    let bytes = allocateOwned(size ?? 0)
    let length = 0
    await exchange.receive((chunk) => {
      const needed = length + chunk.length
      admit(needed)
      if (needed > bytes.length) {
        const larger = allocateOwned(Math.min(2 * needed, maxDownloadBytes))
        larger.set(bytes.subarray(0, length))
        bytes = larger
      }
      bytes.set(chunk, length)
      length = needed
    })
    if (size !== undefined && length < size) throw cutShort(length, size)
    this.#expect(versionOf(response, length))
    this.whole = bytes.subarray(0, length)
  }

  #expect(version: Version): void {
    this.#version ??= version
    checkUnchanged(this.#version, version)
  }
}
