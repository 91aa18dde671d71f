import { indentOf } from './syntax.js'

/**
 * The library keeps every blank line, and searches them all at the end of each array. Only those inside an
 * array matter, so the rest are shown to it as comments: else time would grow with the square of the text.
 */
export class BlankLines {
  private held = 0
  /** Of the outermost header whose array may still be open. */
  private headerIndent = Infinity

  /** Holds a blank line until the next line says where it lies. */
  pass(line: string): string[] {
    const indent = indentOf(line)
    if (indent === line.length || (line[indent] === '\r' && indent === line.length - 1)) {
      this.held++
      return []
    }
    const inArray = indent > this.headerIndent || (line[indent] === '#' && this.headerIndent < Infinity)
    if (!inArray) this.headerIndent = line.includes(']') ? indent : Infinity
    if (this.held === 0) return [line]
    const lines = new Array<string>(this.held).fill(inArray ? '' : '#')
    this.held = 0
    return [...lines, line]
  }
}
