import { skipTjson } from '../read-tjson.js'
import type { ScalarKind, ScalarValue } from '../scalars.js'
import type { Scanner } from '../scanner.js'
import { Column, type Columns } from './column.js'
import { notATable, placed } from './failures.js'

const SPACE = 0x20
const QUOTE = 0x22
const COMMA = 0x2c
const COLON = 0x3a
const OPEN_LIST = 0x5b
const CLOSE_LIST = 0x5d
const OPEN_OBJECT = 0x7b
const CLOSE_OBJECT = 0x7d

/** A cell lies within the list and its row. */
const CELL_DEPTH = 2

/** A key that a row lacks takes memory and no text, so a table's cells are bounded by the length of its text. */
const CELLS_PER_CHARACTER = 16
const FREE_CELLS = 2 ** 24

/** A column's value in the row being read. It waits for the row's end, since a repeated key replaces it. */
interface Slot {
  column: Column
  /** The key as it was first written, with its quotes. */
  key: string
  /** What came after this key the last time, and most likely comes again. */
  next: Slot | undefined
  kind: ScalarKind | 'nested'
  value: ScalarValue
  start: number
}

/** Reads a T-JSON list of objects into columns, in the order that their keys first appear. */
export function readObjects(scanner: Scanner): Columns {
  return new ObjectsReader(scanner).read()
}

class ObjectsReader {
  readonly #scanner: Scanner
  readonly #slots = new Map<string, Slot>()
  readonly #filled: Slot[] = []
  #first: Slot | undefined
  #at = 0

  constructor(scanner: Scanner) {
    this.#scanner = scanner
  }

  read(): Columns {
    const scanner = this.#scanner
    const maxCells = Math.max(FREE_CELLS, CELLS_PER_CHARACTER * scanner.text.length)
    if (!this.#take(OPEN_LIST))
      throw notATable(scanner, this.#at, 'the text is an object: expected a list of objects')
    let length = 0
    if (!this.#take(CLOSE_LIST)) {
      do {
        const entries = this.#readRow()
        if ((length + 1) * this.#slots.size > maxCells) throw this.#tooSparse(length + 1, maxCells)
        this.#storeRow(length++, entries)
      } while (this.#take(COMMA))
      this.#expect(CLOSE_LIST, 'a comma or ]')
    }
    const end = scanner.skipSpace(this.#at)
    if (end < scanner.text.length) throw scanner.unexpected(end, 'the end of the text')
    return { columns: Array.from(this.#slots.values(), ({ column }) => column), length }
  }

  /** Fills the slots of one object, and returns how many entries it has. */
  #readRow(): number {
    const scanner = this.#scanner
    if (!this.#take(OPEN_OBJECT)) {
      // What is not even T-JSON is reported as such.
      skipTjson(scanner, this.#at, 1)
      throw notATable(scanner, this.#at, 'an item of the list is no object: expected an object for each row')
    }
    if (this.#take(CLOSE_OBJECT)) return 0
    let entries = 0
    let previous: Slot | undefined
    do {
      const slot = this.#readKey(previous ? previous.next : this.#first)
      if (previous) previous.next = slot
      else this.#first = slot
      this.#expect(COLON, 'a colon')
      this.#readValue(slot)
      this.#filled[entries++] = slot
      previous = slot
    } while (this.#take(COMMA))
    this.#expect(CLOSE_OBJECT, 'a comma or }')
    return entries
  }

  #readKey(likely: Slot | undefined): Slot {
    const scanner = this.#scanner
    const { text } = scanner
    if (this.#peek() !== QUOTE) throw scanner.unexpected(this.#at, 'a key in quotes')
    const start = this.#at
    if (likely && standsAt(text, start, likely.key)) {
      this.#at += likely.key.length
      return likely
    }
    this.#at = scanner.string(start, text.length, 'tjson')
    const name = scanner.value as string
    let slot = this.#slots.get(name)
    if (!slot) {
      const key = text.slice(start, this.#at)
      slot = { column: new Column(name), key, next: undefined, kind: 'null', value: null, start }
      this.#slots.set(name, slot)
    }
    return slot
  }

  #readValue(slot: Slot): void {
    const scanner = this.#scanner
    const code = this.#peek()
    slot.start = this.#at
    if (code === OPEN_LIST || code === OPEN_OBJECT) {
      slot.kind = 'nested'
      this.#at = skipTjson(scanner, this.#at, CELL_DEPTH)
      return
    }
    this.#at = scanner.token(this.#at)
    slot.kind = scanner.kind
    slot.value = scanner.value
  }

  #storeRow(row: number, entries: number): void {
    for (let index = 0; index < entries; index++) {
      const slot = this.#filled[index]
      try {
        if (slot.kind === 'nested') slot.column.refuseNested()
        else slot.column.put(row, slot.kind, slot.value)
      } catch (error) {
        throw placed(error, this.#scanner, slot.start)
      }
      // A repeated key is listed twice, and stored once.
      slot.value = null
    }
  }

  #tooSparse(rows: number, maxCells: number): Error {
    const found = `${rows} rows by ${this.#slots.size} columns is more than the ${maxCells} cells allowed for this text`
    return this.#scanner.error(`the objects are too sparse for a table, ${found}: use parse`, this.#at, {
      code: 'LIMIT_EXCEEDED',
    })
  }

  /** Moves to the next character that is no white space. */
  #peek(): number {
    const { text } = this.#scanner
    let code = text.charCodeAt(this.#at)
    // Mostly there is one space or none.
    if (code === SPACE) code = text.charCodeAt(++this.#at)
    if (code > SPACE && code < 0x80) return code
    this.#at = this.#scanner.skipSpace(this.#at)
    return text.charCodeAt(this.#at)
  }

  #take(code: number): boolean {
    if (this.#peek() !== code) return false
    this.#at++
    return true
  }

  #expect(code: number, expected: string): void {
    if (!this.#take(code)) throw this.#scanner.unexpected(this.#at, expected)
  }
}

/** For short keys, this is faster than `startsWith`. */
function standsAt(text: string, start: number, key: string): boolean {
  for (let at = 1; at < key.length; at++) if (text.charCodeAt(start + at) !== key.charCodeAt(at)) return false
  return true
}
