import { MAX_DEPTH } from '../options.js'
import { skipTjson } from '../read-tjson.js'
import { RowReader } from './row-reader.js'

const code = (character: string): number => character.charCodeAt(0)
const [QUOTE, BACKSLASH] = Array.from('"\\', code)
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Array.from('[]{}', code)
/** A cell lies within its row and the list. */
const CELL_DEPTH = 2

/** Each place between rows, with what may come there and where that leads. */
const PLACES = {
  start: { expected: "a list of objects, which starts with '['", steps: { '[': 'first' } },
  first: { expected: "an object or ']'", steps: { '{': 'row', ']': 'done' } },
  afterRow: { expected: "',' or ']'", steps: { ',': 'afterComma', ']': 'done' } },
  afterComma: { expected: 'an object', steps: { '{': 'row' } },
  done: { expected: 'nothing after the list', steps: {} },
} as const

type Place = keyof typeof PLACES

/** Finds where an object ends, in pieces. Nesting that is too deep ends it too, for the parser to refuse. */
class ObjectEnd {
  #depth = 0
  #inString = false
  #escaped = false

  /** Whether an object has begun and not ended. */
  get open(): boolean {
    return this.#depth > 0
  }

  /** The offset after the end, or -1 if that is in a later piece. */
  find(text: string, start: number): number {
    for (let at = start; at < text.length; at++) {
      if (this.#ends(text.charCodeAt(at))) {
        this.#depth = 0
        return at + 1
      }
    }
    return -1
  }

  #ends(unit: number): boolean {
    if (this.#escaped) this.#escaped = false
    else if (unit === QUOTE) this.#inString = !this.#inString
    else if (this.#inString) this.#escaped = unit === BACKSLASH
    else if (unit === OPEN_OBJECT || unit === OPEN_LIST) return ++this.#depth >= MAX_DEPTH
    else if (unit === CLOSE_OBJECT || unit === CLOSE_LIST) return --this.#depth === 0
    return false
  }
}

/** The rows of a T-JSON list of objects. */
export class TjsonRows extends RowReader {
  readonly #objectEnd = new ObjectEnd()
  #place: Place = 'start'

  protected completes(piece: string): boolean {
    return !this.#objectEnd.open || this.#objectEnd.find(piece, 0) >= 0
  }

  protected readRow(): boolean {
    const { scanner } = this
    const { text } = scanner
    for (this.#skipSpace(); this.at < text.length; this.#skipSpace()) {
      const { expected, steps } = PLACES[this.#place]
      const step = (steps as Record<string, Place | 'row' | undefined>)[text[this.at]]
      if (!step) throw scanner.unexpected(this.at, expected)
      if (step === 'row') return this.#readObject()
      this.#place = step
      this.at++
    }
    if (this.ended && this.#place !== 'done') throw scanner.unexpected(this.at, PLACES[this.#place].expected)
    return false
  }

  #readObject(): boolean {
    const { scanner, row } = this
    const end = this.ended ? scanner.text.length : this.#objectEnd.find(scanner.text, this.at)
    if (end < 0) return false
    this.checkLength(this.at, end)
    row.begin(this.at)
    this.at++
    if (!this.#take('}')) {
      do this.#readEntry()
      while (this.#take(','))
      if (!this.#take('}')) throw scanner.unexpected(this.at, "',' or '}'")
    }
    this.#place = 'afterRow'
    return true
  }

  #readEntry(): void {
    const { scanner, row } = this
    const { text } = scanner
    this.#skipSpace()
    if (text[this.at] !== '"') throw scanner.unexpected(this.at, 'a key in quotes')
    row.nameStarts[row.length] = this.at
    this.at = scanner.token(this.at)
    row.names[row.length] = scanner.value as string
    if (!this.#take(':')) throw scanner.unexpected(this.at, "':'")
    const start = scanner.skipSpace(this.at)
    if (text[start] === '[' || text[start] === '{') {
      this.at = skipTjson(scanner, start, CELL_DEPTH)
      row.add(start, text[start] === '[' ? 'list' : 'object', null)
    } else {
      this.at = scanner.token(start)
      row.add(start, scanner.kind, scanner.value)
    }
  }

  #take(character: string): boolean {
    this.#skipSpace()
    if (this.scanner.text[this.at] !== character) return false
    this.at++
    return true
  }

  #skipSpace(): void {
    this.at = this.scanner.skipSpace(this.at)
  }
}
