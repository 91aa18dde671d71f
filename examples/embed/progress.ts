import { clearLine } from './command.js'

const BAR_WIDTH = 24
const REDRAW_MS = 100

/** A progress bar on standard error, drawn only on a terminal. */
export class Progress {
  readonly #title: string
  readonly #total: number
  readonly #started = performance.now()
  #done = 0
  #drawn = Number.NEGATIVE_INFINITY

  constructor(title: string, total: number) {
    this.#title = title
    this.#total = total
    this.advance(0)
  }

  advance(count: number): void {
    this.#done += count
    if (!process.stderr.isTTY || performance.now() - this.#drawn < REDRAW_MS) return
    this.#drawn = performance.now()
    const share = Math.min(1, this.#done / (this.#total || 1))
    const bar = '#'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '-')
    process.stderr.write(`\r${this.#title} [${bar}] ${Math.floor(share * 100)}%\x1b[K`)
  }

  finish(): { done: number; perSecond: number } {
    clearLine()
    return { done: this.#done, perSecond: (1000 * this.#done) / (performance.now() - this.#started) }
  }
}

/** A number of bytes, exactly and in mebibytes. */
export function size(bytes: number): string {
  return `${bytes.toLocaleString('en-US')} bytes (${(bytes / 2 ** 20).toFixed(1)} MiB)`
}
