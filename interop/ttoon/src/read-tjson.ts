import { type Builder, checkDepth } from './builders.js'
import type { Scanner } from './scanner.js'

const DISCARD: Builder = { scalar: () => null, object: () => null, set: () => {} }

/** Reads the scanner's whole text as one T-JSON value. */
export function readTjson(scanner: Scanner, builder: Builder): unknown {
  return new TjsonReader(scanner, builder).document()
}

/** Checks the value at `start`, within `depth` lists and objects, and returns where it ends. */
export function skipTjson(scanner: Scanner, start: number, depth: number): number {
  return new TjsonReader(scanner, DISCARD).skip(start, depth)
}

class TjsonReader {
  #at = 0

  constructor(
    private readonly scanner: Scanner,
    private readonly builder: Builder,
  ) {}

  document(): unknown {
    const value = this.#value(0)
    if (this.#peek() !== undefined) throw this.scanner.unexpected(this.#at, 'the end of the text')
    return value
  }

  skip(start: number, depth: number): number {
    this.#at = start
    this.#value(depth)
    return this.#at
  }

  #value(depth: number): unknown {
    const next = this.#peek()
    if (next !== '[' && next !== '{') {
      this.#at = this.scanner.token(this.#at)
      return this.builder.scalar(this.scanner)
    }
    checkDepth(this.scanner, depth, this.#at++)
    return next === '[' ? this.#list(depth + 1) : this.#object(depth + 1)
  }

  #list(depth: number): unknown[] {
    const items: unknown[] = []
    if (this.#take(']')) return items
    do items.push(this.#value(depth))
    while (this.#take(','))
    this.#expect(']', "',' or ']'")
    return items
  }

  #object(depth: number): unknown {
    const { scanner, builder } = this
    const object = builder.object()
    if (this.#take('}')) return object
    do {
      if (this.#peek() !== '"') throw scanner.unexpected(this.#at, 'a key in quotes')
      this.#at = scanner.token(this.#at)
      const key = scanner.value as string
      this.#expect(':', "':'")
      builder.set(object, key, this.#value(depth))
    } while (this.#take(','))
    this.#expect('}', "',' or '}'")
    return object
  }

  /** Moves to the next character that is no white space, and returns it. */
  #peek(): string | undefined {
    this.#at = this.scanner.skipSpace(this.#at)
    return this.scanner.text[this.#at]
  }

  #take(character: string): boolean {
    if (this.#peek() !== character) return false
    this.#at++
    return true
  }

  #expect(character: string, expected: string): void {
    if (!this.#take(character)) throw this.scanner.unexpected(this.#at, expected)
  }
}
