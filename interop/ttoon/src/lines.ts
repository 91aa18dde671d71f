import type { Source } from './source.js'

/** Walks the lines of a text that are not blank. */
export class Lines {
  /** The spaces before the current line; -1 after the last line. */
  indent = 0
  /** The current line after its indentation, and before its trailing white space. */
  start = 0
  end = 0
  /** Where it ends with that white space, in which tabs may part empty cells. */
  rawEnd = -1

  constructor(private readonly source: Source) {
    this.next()
  }

  get done(): boolean {
    return this.indent < 0
  }

  next(): void {
    const { source } = this
    while (this.rawEnd < source.text.length) {
      const first = this.rawEnd + 1
      this.rawEnd = source.lineEnd(first)
      this.end = source.trimEnd(first, this.rawEnd)
      if (this.end === first) continue
      this.start = first
      while (source.text[this.start] === ' ') this.start++
      this.indent = this.start - first
      return
    }
    this.indent = -1
    this.start = source.text.length
    this.end = this.start
  }
}
