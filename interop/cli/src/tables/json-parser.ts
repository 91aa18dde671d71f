// JSON's structure, a value at a time. JSON.parse rounds numbers, drops repeated keys and needs the whole text.
import { TensoError } from 'tenso-js'
import { excerpt, MAX_DEPTH, type Row, type Value } from './values.js'

/** The value of an unquoted token, or undefined if it has none. JSON and T-JSON differ in this alone. */
export type Literal = (token: string) => Value | undefined

/** Thrown where the text ends and more of it is to come. */
const STARVED = Symbol('starved')
const SPACE = /[ \t\r\n]*/y
const TOKEN = /[^ \t\r\n,\]}]*/y
// biome-ignore lint/suspicious/noControlCharactersInRegex: JSON forbids these in a string
const PLAIN = /[^"\\\x00-\x1f]*/y

/** Reads from chunks, and holds only the text of the value that it is in. */
export class JsonParser {
  readonly #chunks: AsyncIterator<string>
  readonly #literal: Literal
  #text = ''
  #at = 0
  #ended = false
  /** Where the text that is held starts. */
  #line = 1
  #column = 1

  constructor(chunks: AsyncIterable<string>, literal: Literal) {
    this.#chunks = chunks[Symbol.asyncIterator]()
    this.#literal = literal
  }

  /** Whether the document is a list. */
  startsList(): Promise<boolean> {
    return this.#whenFed(() => this.#peek() === '[')
  }

  async document(): Promise<Value> {
    while (!this.#ended) await this.#feed()
    const value = this.#value(0)
    this.#end()
    return value
  }

  /** The items of a document that is a list. */
  async *items(): AsyncGenerator<Value[]> {
    let more = await this.#whenFed(() => this.#open(1, ']'))
    while (more) {
      const batch: Value[] = []
      const readItem = (): void => {
        const item = this.#value(1)
        more = this.#goesOn(']')
        batch.push(item)
      }
      while (more && this.#attempt(readItem) !== STARVED);
      yield batch
      if (more) await this.#feed()
    }
    await this.#whenFed(() => this.#end())
  }

  async #whenFed<T>(step: () => T): Promise<T> {
    for (; ; await this.#feed()) {
      const result = this.#attempt(step)
      if (result !== STARVED) return result
    }
  }

  #attempt<T>(step: () => T): T | typeof STARVED {
    const start = this.#at
    try {
      return step()
    } catch (error) {
      if (error !== STARVED) throw error
      this.#at = start
      return STARVED
    }
  }

  /** At least doubles the unread text, so that the attempts at a long value add up to twice its length. */
  async #feed(): Promise<void> {
    ;[this.#line, this.#column] = this.#position()
    const parts = [this.#text.slice(this.#at)]
    for (let wanted = parts[0].length; wanted >= 0 && !this.#ended; ) {
      const { done = false, value = '' } = await this.#chunks.next()
      this.#ended = done
      parts.push(value)
      wanted -= value.length
    }
    this.#text = parts.join('')
    this.#at = 0
  }

  #value(depth: number): Value {
    const first = this.#peek()
    if (first === '"') return this.#string()
    if (first === '{') return this.#object(depth + 1)
    if (first === '[') return this.#list(depth + 1)
    const end = this.#past(TOKEN, this.#at)
    const value = this.#literal(this.#text.slice(this.#at, end))
    if (value === undefined) throw this.#expected('a value')
    this.#at = end
    return value
  }

  #list(depth: number): Value[] {
    const items: Value[] = []
    for (let more = this.#open(depth, ']'); more; more = this.#goesOn(']')) items.push(this.#value(depth))
    return items
  }

  #object(depth: number): Row {
    const row: Row = new Map()
    for (let more = this.#open(depth, '}'); more; more = this.#goesOn('}')) {
      if (this.#peek() !== '"') throw this.#expected('a key in double quotes')
      const start = this.#at
      const key = this.#string()
      if (row.has(key)) {
        this.#at = start
        throw this.#failure('MALFORMED', `the key ${JSON.stringify(excerpt(key))} is repeated: remove one`)
      }
      if (this.#peek() !== ':') throw this.#expected('":"')
      this.#at++
      row.set(key, this.#value(depth))
    }
    return row
  }

  /** Steps into a list or an object, and tells whether it has members. */
  #open(depth: number, closer: string): boolean {
    if (depth > MAX_DEPTH)
      throw this.#failure('LIMIT_EXCEEDED', `the nesting is deeper than the limit of ${MAX_DEPTH} levels`)
    this.#peek()
    this.#at++
    if (this.#peek() !== closer) return true
    this.#at++
    return false
  }

  #goesOn(closer: string): boolean {
    const next = this.#peek()
    if (next !== ',' && next !== closer) throw this.#expected(`"," or "${closer}"`)
    this.#at++
    return next === ','
  }

  #string(): string {
    const text = this.#text
    let end = this.#past(PLAIN, this.#at + 1)
    const isPlain = text[end] === '"'
    while (text[end] === '\\') end = this.#past(PLAIN, Math.min(end + 2, text.length))
    if (text[end] !== '"') {
      this.#at = end
      throw this.#expected('the closing quote of a string')
    }
    try {
      const value = isPlain ? text.slice(this.#at + 1, end) : JSON.parse(text.slice(this.#at, end + 1))
      this.#at = end + 1
      return value
    } catch {
      throw this.#failure('MALFORMED', 'the string has an unknown escape: write a backslash as \\\\')
    }
  }

  #end(): void {
    if (this.#peek() === undefined) return
    throw this.#expected('the end of the document (put JSON Lines in one list)')
  }

  /** The next character that is not a space. */
  #peek(): string | undefined {
    if (!(this.#text.charCodeAt(this.#at) > 0x20)) this.#at = this.#past(SPACE, this.#at)
    return this.#text[this.#at]
  }

  #past(run: RegExp, from: number): number {
    run.lastIndex = from
    run.test(this.#text)
    if (run.lastIndex === this.#text.length && !this.#ended) throw STARVED
    return run.lastIndex
  }

  #expected(what: string): TensoError {
    const rest = this.#text.slice(this.#at, this.#at + 64)
    if (rest === '') return this.#failure('TRUNCATED', `the text ends: expected ${what}`)
    const found = /^[^\s,\]}]+|^./s.exec(rest)?.[0] as string
    return this.#failure('MALFORMED', `found ${JSON.stringify(excerpt(found))}: expected ${what}`)
  }

  #failure(code: 'MALFORMED' | 'TRUNCATED' | 'LIMIT_EXCEEDED', problem: string): TensoError {
    const [line, column] = this.#position()
    return new TensoError(code, `line ${line}, column ${column}: ${problem}`)
  }

  #position(): [line: number, column: number] {
    let line = this.#line
    let lineStart = 1 - this.#column
    for (let at = this.#text.indexOf('\n'); at >= 0 && at < this.#at; at = this.#text.indexOf('\n', at + 1)) {
      line++
      lineStart = at + 1
    }
    return [line, this.#at - lineStart + 1]
  }
}
