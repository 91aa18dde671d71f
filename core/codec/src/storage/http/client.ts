import { TensoError } from '../../errors.js'
import { checkLimit } from '../../limits.js'
import { abortable, checkSignal } from '../../stream/failures.js'

/** Options for a file behind a URL. */
export interface HttpOptions {
  /** Makes the requests, in place of the global `fetch`. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>
  /** Sent with each request, as for authorization. */
  headers?: RequestInit['headers']
  /** Aborts the opening and, for a URL, every later request. */
  signal?: AbortSignal
  /** How often a request is repeated after a failure that may pass. Default 3. */
  retries?: number
  /** How long a server may stay silent before the request counts as failed. Default 30,000. */
  timeoutMs?: number
  /** The most to download from a server that ignores Range. Default 1 GiB. */
  maxDownloadBytes?: number
}

/** What the reader of a format may tune, beyond its user's options. */
export interface HttpTuning {
  /** How many requests may run at once. Default 6. */
  concurrency?: number
  /** How much the first request brings. Default 64 KiB. */
  headBytes?: number
}

/** One request and its reply. */
export interface Exchange {
  send(url: string, headers: Headers): Promise<Response>
  /** Gives the reply's body to `take`, a chunk at a time. */
  receive(take: (chunk: Uint8Array) => void): Promise<void>
  /** Says that this attempt has brought bytes which the next need not fetch. */
  advanced(): void
}

/** A failure after which the same request may succeed. */
export class PassingFailure extends TensoError {
  waitMs = 0
}

/** As many as a browser opens to one host. */
const MAX_REQUESTS = 6
const FIRST_WAIT_MS = 100
const MAX_WAIT_MS = 10_000
const MAX_TIMER_MS = 2 ** 31 - 1

/** Runs the requests of a file and its siblings: a few at a time, each repeated after a passing failure. */
export class HttpClient {
  readonly options: HttpOptions & HttpTuning
  readonly maxDownloadBytes: number
  readonly #retries: number
  readonly #timeoutMs: number
  readonly #waiting = new Set<() => void>()
  #active = 0

  constructor(options: HttpOptions & HttpTuning) {
    this.options = options
    this.maxDownloadBytes = checkLimit('maxDownloadBytes', options.maxDownloadBytes ?? 2 ** 30)
    this.#retries = checkLimit('retries', options.retries ?? 3)
    this.#timeoutMs = Math.min(checkLimit('timeoutMs', options.timeoutMs ?? 30_000), MAX_TIMER_MS)
  }

  async run<T>(own: AbortSignal | undefined, task: (exchange: Exchange) => Promise<T>): Promise<T> {
    const shared = this.options.signal
    const signal = own && shared ? AbortSignal.any([own, shared]) : (own ?? shared)
    await this.#enter(signal)
    try {
      let failures = 0
      const advanced = () => {
        failures = 0
      }
      for (;;) {
        try {
          checkSignal(signal)
          return await this.#attempt(signal, advanced, task)
        } catch (error) {
          checkSignal(signal)
          if (!(error instanceof PassingFailure) || failures >= this.#retries) throw error
          const waitMs = Math.max(error.waitMs, FIRST_WAIT_MS * 3 ** failures++)
          await pause(Math.min(waitMs, MAX_WAIT_MS), signal)
        }
      }
    } finally {
      this.#leave()
    }
  }

  async #attempt<T>(
    signal: AbortSignal | undefined,
    advanced: () => void,
    task: (exchange: Exchange) => Promise<T>,
  ): Promise<T> {
    const controller = new AbortController()
    const abort = () => controller.abort()
    signal?.addEventListener('abort', abort)
    let body: ReadableStreamDefaultReader<Uint8Array> | undefined

    const wait = async <R>(step: () => Promise<R>): Promise<R> => {
      const timer = setTimeout(abort, this.#timeoutMs)
      try {
        return await abortable(Promise.resolve(step()), controller.signal)
      } catch (cause) {
        if (!controller.signal.aborted) throw networkFailure(cause)
        throw new PassingFailure(
          'TIMEOUT',
          `the server was silent for ${this.#timeoutMs} ms: raise timeoutMs`,
        )
      } finally {
        clearTimeout(timer)
      }
    }
    const send = async (url: string, headers: Headers) => {
      body?.cancel().catch(() => {})
      const request = this.options.fetch ?? fetch
      const init = { headers: Object.fromEntries(headers), signal: controller.signal }
      const response = await wait(() => request(url, init))
      body = response.body?.getReader()
      return response
    }
    const receive = async (take: (chunk: Uint8Array) => void) => {
      for (const reader = body; reader; ) {
        const { done, value } = await wait(() => reader.read())
        if (done) return
        take(value)
      }
    }
    try {
      return await task({ send, receive, advanced })
    } finally {
      signal?.removeEventListener('abort', abort)
      body?.cancel().catch(() => {})
    }
  }

  async #enter(signal: AbortSignal | undefined): Promise<void> {
    if (this.#active < (this.options.concurrency ?? MAX_REQUESTS)) {
      this.#active++
      return
    }
    let admit = () => {}
    const turn = new Promise<void>((resolve) => {
      admit = resolve
    })
    this.#waiting.add(admit)
    try {
      await abortable(turn, signal)
    } catch (error) {
      // A place that came in the same instant is passed on.
      if (!this.#waiting.delete(admit)) this.#leave()
      throw error
    }
  }

  #leave(): void {
    const [next] = this.#waiting
    if (this.#waiting.delete(next)) next()
    else this.#active--
  }
}

function networkFailure(error: unknown): PassingFailure {
  // Node's fetch says only "fetch failed", and keeps the reason in the cause.
  const root =
    error instanceof Error && error.cause instanceof Error && error.cause.message ? error.cause : error
  const reason = root instanceof Error ? root.message : String(root)
  return new PassingFailure('IO_ERROR', `the connection failed: ${reason}`, { cause: root })
}

async function pause(ms: number, signal: AbortSignal | undefined): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined
  const elapsed = new Promise((resolve) => {
    timer = setTimeout(resolve, ms)
  })
  await abortable(elapsed, signal).finally(() => clearTimeout(timer))
}
