const WIDTH = 24
const REDRAW_MS = 100

/** A progress bar on standard error, drawn only on a terminal. Without a total it shows a count. */
export class ProgressBar {
  readonly #started = performance.now()
  #drawn = Number.NEGATIVE_INFINITY
  #done = 0

  constructor(
    private readonly title: string,
    private readonly total: number | undefined,
  ) {
    this.#draw('')
  }

  advance(): void {
    this.#done++
    if (performance.now() - this.#drawn >= REDRAW_MS) this.#draw('')
  }

  end(): void {
    this.#draw('\n')
  }

  /** Ends the bar, and leaves its line empty for what comes next. */
  clear(): void {
    if (process.stderr.isTTY) process.stderr.write('\r\x1b[K')
  }

  #draw(ending: string): void {
    if (!process.stderr.isTTY) return
    this.#drawn = performance.now()
    const { title, total } = this
    const filled = Math.round(WIDTH * Math.min(1, this.#done / (total || 1)))
    const amount =
      total === undefined ? this.#done : `[${'#'.repeat(filled).padEnd(WIDTH, '-')}] ${this.#done}/${total}`
    const rate = (1000 * this.#done) / (this.#drawn - this.#started || 1)
    process.stderr.write(`\r${title} ${amount} ${rate.toFixed(1)}/s\x1b[K${ending}`)
  }
}
