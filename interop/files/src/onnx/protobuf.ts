// The protobuf wire format, over a file that may be larger than memory.
import { decodeUtf8, TensoError } from '#codec'
import type { RangeSource } from '#storage'

/** How a field's value is stored. */
export const WIRE = { varint: 0, fixed64: 1, bytes: 2, fixed32: 5 } as const

/** A range of bytes. */
export interface Span {
  readonly start: number
  readonly end: number
}

/** A field, and where its value lies. */
export interface Field extends Span {
  readonly number: number
  readonly wire: number
  /** The value of a varint. Past 2^53, as any negative number is, it is rounded. */
  readonly value: number
}

const MAX_VARINT_BYTES = 10
const MIN_WINDOW = 4 * 1024
const MAX_WINDOW = 256 * 1024
const MAX_TEXT_BYTES = 16 * 1024 * 1024

/** Reads varints and fields from bytes that lie at `origin` in a file. Positions are the file's. */
export class Cursor {
  readonly bytes: Uint8Array
  readonly origin: number
  at: number
  /** The halves of the last varint, unsigned. */
  low = 0
  high = 0

  constructor(bytes: Uint8Array, origin: number) {
    this.bytes = bytes
    this.origin = origin
    this.at = origin
  }

  /** The next varint, which must finish before `end`. */
  varint(end: number): number {
    let low = 0
    let high = 0
    for (let shift = 0; shift < 7 * MAX_VARINT_BYTES && this.at < end; shift += 7) {
      const byte = this.bytes[this.at++ - this.origin]
      const bits = byte & 0x7f
      if (shift < 32) low |= bits << shift
      if (shift >= 28) high |= shift === 28 ? bits >>> 4 : bits << (shift - 32)
      if (byte < 0x80) {
        this.low = low >>> 0
        this.high = high >>> 0
        return this.low + this.high * 2 ** 32
      }
    }
    throw new TensoError('MALFORMED', `the protobuf number before byte ${this.at} has no end`)
  }

  /** Steps over the next field. The caller checks that its value ends in time. */
  field(end: number): Field {
    const key = this.varint(end)
    const number = Math.floor(key / 8)
    const wire = key % 8
    let start = this.at
    let value = 0
    if (number === 0)
      throw new TensoError('MALFORMED', `the protobuf field before byte ${start} has no number`)
    if (wire === WIRE.varint) value = this.varint(end)
    else if (wire === WIRE.fixed64) this.at += 8
    else if (wire === WIRE.fixed32) this.at += 4
    else if (wire === WIRE.bytes) {
      const length = this.varint(end)
      start = this.at
      this.at += length
    } else throw new TensoError('MALFORMED', `the protobuf field before byte ${start} has wire type ${wire}`)
    return { number, wire, value, start, end: this.at }
  }

  /** The bytes of a range that the cursor holds. */
  view({ start, end }: Span): Uint8Array {
    return this.bytes.subarray(start - this.origin, end - this.origin)
  }
}

/** Walks messages through a small window, and jumps over the values that nobody asks for. */
export class MessageReader {
  readonly source: RangeSource
  #window = new Cursor(new Uint8Array(0), 0)

  constructor(source: RangeSource) {
    this.source = source
  }

  /** Shows `visit` each field of a message, and waits for it if it gives a promise. */
  async scan(message: Span, visit: (field: Field) => unknown): Promise<void> {
    for (let at = message.start; at < message.end; ) {
      const head = { start: at, end: Math.min(at + 2 * MAX_VARINT_BYTES, message.end) }
      if (!this.#holds(head)) await this.#load(head)
      this.#window.at = at
      const field = this.#window.field(head.end)
      if (field.end > message.end) throw this.#overrun(field, message)
      const visiting = visit(field)
      if (visiting instanceof Promise) await visiting
      at = field.end
    }
  }

  /** The fields of a message that have the given numbers and hold bytes: a list for each number. */
  async select(message: Span, ...numbers: number[]): Promise<Field[][]> {
    const found = numbers.map((): Field[] => [])
    await this.scan(message, (field) => {
      if (field.wire === WIRE.bytes) found[numbers.indexOf(field.number)]?.push(field)
    })
    return found
  }

  /** A string field. One that is absent is empty, as in protobuf. */
  async text(field: Span | undefined): Promise<string> {
    if (!field) return ''
    if (field.end - field.start > MAX_TEXT_BYTES) {
      throw new TensoError('LIMIT_EXCEEDED', `the text at byte ${field.start} is longer than 16 MiB`)
    }
    if (!this.#holds(field)) await this.#load(field)
    const { bytes, origin } = this.#window
    return decodeUtf8(bytes, field.start - origin, field.end - origin)
  }

  /** A list of key and value messages. */
  async pairs(messages: Span[]): Promise<Map<string, string>> {
    const pairs = new Map<string, string>()
    for (const message of messages) {
      const [key, value] = await this.select(message, 1, 2)
      pairs.set(await this.text(key.at(-1)), await this.text(value.at(-1)))
    }
    return pairs
  }

  /** The first `limit` numbers of a repeated integer field, packed or not. */
  async integers(fields: Field[], limit: number): Promise<number[]> {
    const values: number[] = []
    for (const field of fields) {
      const span = { start: field.start, end: Math.min(field.end, field.start + limit * MAX_VARINT_BYTES) }
      if (!this.#holds(span)) await this.#load(span)
      const cursor = this.#window
      cursor.at = span.start
      while (cursor.at < span.end && values.length < limit) values.push(cursor.varint(span.end))
    }
    return values
  }

  #holds({ start, end }: Span): boolean {
    const { origin, bytes } = this.#window
    return start >= origin && end <= origin + bytes.length
  }

  /** The window grows while reading is sequential, and is small again after a jump over weights. */
  async #load({ start, end }: Span): Promise<void> {
    const { origin, bytes } = this.#window
    const sequential = start >= origin && start <= origin + bytes.length + MIN_WINDOW
    const ahead = sequential ? Math.min(2 * bytes.length, MAX_WINDOW) : 0
    const window = new Uint8Array(
      Math.min(Math.max(end - start, ahead, MIN_WINDOW), this.source.size - start),
    )
    await this.source.readInto(start, window)
    this.#window = new Cursor(window, start)
  }

  #overrun(field: Field, message: Span): TensoError {
    const { name, size } = this.source
    if (message.start > 0) {
      return new TensoError('MALFORMED', `${name}: the field at byte ${field.start} runs past its message`)
    }
    return new TensoError(
      'TRUNCATED',
      `${name} is truncated: it has ${size} bytes, and the model needs ${field.end}; download or copy it again`,
    )
  }
}
