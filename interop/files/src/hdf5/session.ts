import { decodeLeniently, TensoError } from '#codec'
import type { RangeSource } from '#storage'
import { collectionSize, isSoundCollection } from './global-heap.js'
import { type Library, loadLibrary, type Transfer } from './library.js'
import { Pages, type Span } from './pages.js'

const EIO = 29
const ENOENT = 44
const STDERR = 2
const MAX_COLLECTION = 2 ** 31
const MAX_LOG = 2 ** 14

let mounts = 0

/**
 * One file, open in the HDF5 library. The library reads synchronously and a source does not, so a read
 * of bytes that are not at hand is made to fail; they are then fetched, and the call is made again.
 */
export class Session {
  private readonly library: Library
  private readonly source: RangeSource
  private readonly pages: Pages
  private readonly path = `/tmp/tenso-${mounts++}`
  private file = -1n
  private missing: Span | undefined
  private fault: string | undefined
  private crash: unknown
  private queue: Promise<unknown> = Promise.resolve()

  private constructor(library: Library, source: RangeSource) {
    this.library = library
    this.source = source
    this.pages = new Pages(source)
  }

  static async open(source: RangeSource, lengthBytes: number): Promise<Session> {
    const session = new Session(await loadLibrary(), source)
    await session.mount(lengthBytes)
    return session
  }

  /** Runs `action`, perhaps many times, so it must be safe to repeat. Whatever HDF5 reports is thrown. */
  call<T>(what: string, action: (library: Library, file: bigint) => T, signal?: AbortSignal): Promise<T> {
    return this.inTurn(async () => {
      this.pages.trim()
      for (;;) {
        signal?.throwIfAborted()
        this.fault = undefined
        const { value, error, log } = this.attempt(() => action(this.library, this.file))
        const missing = this.missing
        this.missing = undefined
        if (missing && !this.crash) await this.pages.load(missing, signal)
        else if (error || log) throw this.failure(what, log, error)
        else return value as T
      }
    })
  }

  /** Bytes of the file itself, cut short at its end. */
  bytes(offset: number, length: number): Promise<Uint8Array> {
    return this.inTurn(async () => {
      const bytes = new Uint8Array(Math.max(0, Math.min(length, this.source.size - offset)))
      while (!this.pages.copy(offset, bytes)) await this.pages.load({ offset, length: bytes.length })
      return bytes
    })
  }

  close(): Promise<void> {
    return this.inTurn(async () => {
      this.attempt(() => this.library.close_file(this.file))
    })
  }

  /** One at a time, or a call could lose to another the pages that it waits for. */
  private inTurn<T>(task: () => Promise<T>): Promise<T> {
    const result = this.queue.then(task)
    this.queue = result.catch(() => {})
    return result
  }

  /** Serves a read of the library's; false makes it fail. */
  private serve(offset: number, target: Uint8Array, lengthBytes: number): boolean {
    if (!this.copy(offset, target)) return false
    const size = collectionSize(target, lengthBytes)
    if (size === 0) return true
    if (size <= Math.min(this.source.size - offset, MAX_COLLECTION)) {
      const collection = new Uint8Array(size)
      if (!this.copy(offset, collection)) return false
      if (isSoundCollection(collection, lengthBytes)) return true
    }
    this.fault = `the global heap at byte ${offset} is damaged`
    return false
  }

  private copy(offset: number, target: Uint8Array): boolean {
    const copied = this.pages.copy(offset, target)
    if (!copied) this.missing ??= { offset, length: target.length }
    return copied
  }

  private async mount(lengthBytes: number): Promise<void> {
    const { FS } = this.library
    const read: Transfer = (_, heap, at, wanted, offset) => {
      const length = Math.max(0, Math.min(wanted, this.source.size - offset))
      if (this.serve(offset, new Uint8Array(heap.buffer, at, length), lengthBytes)) return length
      throw new FS.ErrnoError(EIO)
    }
    const node = FS.create(this.path)
    node.usedBytes = this.source.size
    node.stream_ops = { ...node.stream_ops, read }
    try {
      this.file = await this.call('the file', (library) => library.open(this.path, 0, false, -1, -1))
    } finally {
      FS.unlink(this.path)
    }
  }

  /** Runs the library with its complaints collected, not printed, and with no other file in reach. */
  private attempt<T>(action: () => T): { value?: T; error?: unknown; log: string } {
    const outcome: { value?: T; error?: unknown; log: string } = { error: this.crash, log: '' }
    if (this.crash) return outcome
    const { library } = this
    const { FS } = library
    const { open } = FS
    const { stream_ops: printing } = FS.streams[STDERR]
    const write: Transfer = (_, heap, at, length) => {
      const text = decodeLeniently(heap.subarray(at, at + length))
      outcome.log = (outcome.log + text).slice(-MAX_LOG)
      return length
    }
    FS.streams[STDERR].stream_ops = { ...printing, write }
    FS.open = (path, ...rest) => {
      if (path !== this.path) throw new FS.ErrnoError(ENOENT)
      return open.call(FS, path, ...rest)
    }
    library._tensoCallback = () => {
      try {
        outcome.value = action()
      } catch (error) {
        outcome.error = error
        if (error instanceof WebAssembly.RuntimeError || error instanceof RangeError) this.crash = error
      }
    }
    try {
      // h5wasm throws across C frames, which leaks their stack. Given a string, ccall puts the stack back.
      library.ccall('tensoCallback', null, ['string'], [''])
    } finally {
      library._tensoCallback = undefined
      FS.streams[STDERR].stream_ops = printing
      FS.open = open
    }
    return outcome
  }

  private failure(what: string, log: string, cause: unknown): TensoError {
    if (cause instanceof TensoError && !log) return cause
    // Of the first stack of errors, the innermost is the one that names the fault.
    const first = log.split('HDF5-DIAG').find((stack) => stack.includes('(): ')) ?? ''
    const reason = this.fault ?? [...first.matchAll(/\(\): (.*)/g)].at(-1)?.[1] ?? String(cause)
    const code = log.includes('truncated file') ? 'TRUNCATED' : 'MALFORMED'
    return new TensoError(code, `${this.source.name}: HDF5 cannot read ${what}: ${reason}`, { cause })
  }
}
