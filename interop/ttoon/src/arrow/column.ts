/// <reference lib="es2024.string" />
import type { Data, DataType } from 'apache-arrow'
import type { ScalarValue } from '../scalars.js'
import { type ColumnType, decimalBits, MAX_PRECISION } from './column-type.js'
import { decimalWords, splitDecimal } from './decimals.js'
import { ColumnRefusal } from './failures.js'
import type { Arrow } from './peer.js'
import { epochDays, epochMicros, hasZone, microsOfDay } from './temporal.js'

/** A value as the scanner gives it. A decimal may keep its `m`. */
export type CellValue = ScalarValue

/** Columns, and the rows that each has. */
export interface Columns {
  columns: Column[]
  length: number
}

type Kind = ColumnType['kind']

/** The bytes that a row takes in the buffer of fixed-width values, which for strings and binary holds offsets. */
const ROW_BYTES: Record<Kind, number> = {
  null: 0,
  decimal: 0,
  bool: 1 / 8,
  date: 4,
  string: 4,
  binary: 4,
  int: 8,
  float: 8,
  time: 8,
  datetime: 8,
  uuid: 16,
}
/** Capacities are multiples of this, so that even a buffer of bits is whole 64-bit words. */
const MIN_ROWS = 64
const MAX_HEAP_BYTES = 2 ** 31 - 1
/** Where each byte's two digits stand in a UUID. */
const UUID_PAIRS = [0, 2, 4, 6, 9, 11, 14, 16, 19, 21, 24, 26, 28, 30, 32, 34]
const NO_BYTES = new Uint8Array()
const encoder = new TextEncoder()

/**
 * The Arrow buffers of one column, filled in row order. A row that is given no value is null.
 * Unless a type is declared, the first value sets it.
 */
export class Column {
  readonly name: string
  readonly #declared: ColumnType | undefined
  #kind: Kind
  #zoned: boolean | undefined
  #capacity = 0
  #filled = 0
  #valid = NO_BYTES
  #bytes = NO_BYTES
  #words = new Int32Array(NO_BYTES.buffer)
  #longs = new BigInt64Array(NO_BYTES.buffer)
  #floats = new Float64Array(NO_BYTES.buffer)
  #heap = NO_BYTES
  #heapLength = 0
  /** Decimals wait as text, since any row may raise the scale of all. */
  readonly #decimals: string[] = []
  #wholeDigits = 0
  #scale = 0

  constructor(name: string, declared?: ColumnType) {
    this.name = name
    this.#declared = declared
    this.#kind = declared?.kind ?? 'null'
    this.#zoned = declared?.kind === 'datetime' ? declared.zoned : undefined
  }

  /** The declared type, or the one that the values so far call for. */
  get type(): ColumnType {
    const kind = this.#kind
    if (this.#declared) return this.#declared
    if (kind === 'datetime') return { kind, zoned: this.#zoned === true }
    if (kind === 'decimal') return { kind, precision: this.#wholeDigits + this.#scale, scale: this.#scale }
    return { kind }
  }

  /** Stores a value of any kind. */
  put(row: number, kind: Kind, value: CellValue): void {
    if (value === null) return
    if (typeof value === 'boolean') this.#putBool(row, value)
    else if (typeof value === 'bigint') this.#putLong(row, kind, value)
    else if (typeof value === 'object') this.#putBinary(row, value)
    else if (typeof value === 'string') this.#putText(row, kind, value)
    else if (kind === 'int') this.#putInt(row, value)
    else this.#putFloat(row, value)
  }

  /** Refuses a list or an object as a value. */
  refuseNested(): never {
    this.#refuse('holds a list or an object: expected scalars alone, so flatten it or use parse')
  }

  /** The first `length` rows as Arrow data, on this column's buffers. */
  finish(arrow: Arrow, dataType: DataType, length: number): Data {
    const { type } = this
    if (type.kind === 'null') return new arrow.Data(dataType, 0, length, length)
    if (length >= this.#capacity) this.#grow(length)
    const valid = this.#valid.subarray(0, Math.ceil(length / 8))
    const data = (values: ArrayBufferView, offsets?: Int32Array) =>
      new arrow.Data(dataType, 0, length, length - this.#filled, [offsets, values, valid] as never)
    switch (type.kind) {
      case 'string':
      case 'binary':
        return data(this.#heap.subarray(0, this.#heapLength), this.#offsets(length))
      case 'decimal':
        return data(decimalWords(this.#decimals, length, type.scale, decimalBits(type.precision)))
      case 'bool':
      case 'uuid':
        return data(this.#bytes.subarray(0, Math.ceil(length * ROW_BYTES[type.kind])))
      case 'date':
        return data(this.#words.subarray(0, length))
      case 'float':
        return data(this.#floats.subarray(0, length))
      default:
        return data(this.#longs.subarray(0, length))
    }
  }

  #putBool(row: number, value: boolean): void {
    this.#claim(row, 'bool')
    if (value) this.#bytes[row >> 3] |= 1 << (row & 7)
  }

  /** Stores a safe integer, as two words: a bigint would cost an allocation. */
  #putInt(row: number, value: number): void {
    this.#claim(row, 'int')
    this.#words[2 * row] = value
    this.#words[2 * row + 1] = Math.floor(value / 2 ** 32)
  }

  #putFloat(row: number, value: number): void {
    this.#claim(row, 'float')
    this.#floats[row] = value
  }

  #putString(row: number, text: string): void {
    const end = text.length
    this.#claim(row, 'string')
    const heap = this.#reserveHeap(end)
    let length = this.#heapLength
    let at = 0
    for (; at < end; at++) {
      const code = text.charCodeAt(at)
      if (code >= 0x80) break
      heap[length++] = code
    }
    this.#heapLength = length
    if (at < end) this.#encode(text.slice(at))
    this.#words[row + 1] = this.#heapLength
  }

  #putText(row: number, kind: Kind, text: string): void {
    if (kind === 'string') this.#putString(row, text)
    else if (kind === 'decimal') this.#putDecimal(row, text.endsWith('m') ? text.slice(0, -1) : text)
    else if (kind === 'time') this.#putLong(row, kind, BigInt(microsOfDay(text)))
    else if (kind === 'datetime') this.#putDatetime(row, text)
    else if (kind === 'uuid') this.#putUuid(row, text)
    else {
      this.#claim(row, kind)
      this.#words[row] = epochDays(text)
    }
  }

  #putLong(row: number, kind: Kind, value: bigint): void {
    this.#claim(row, kind)
    this.#longs[row] = value
  }

  #putDatetime(row: number, text: string): void {
    this.#putLong(row, 'datetime', epochMicros(text))
    const zoned = hasZone(text)
    this.#zoned ??= zoned
    if (this.#zoned !== zoned) this.#refuse('mixes datetimes with and without a time zone: expected one kind')
  }

  #putUuid(row: number, text: string): void {
    this.#claim(row, 'uuid')
    for (let index = 0; index < UUID_PAIRS.length; index++) {
      const at = UUID_PAIRS[index]
      this.#bytes[16 * row + index] = 16 * hexDigit(text.charCodeAt(at)) + hexDigit(text.charCodeAt(at + 1))
    }
  }

  #putBinary(row: number, value: Uint8Array): void {
    this.#claim(row, 'binary')
    this.#reserveHeap(value.length).set(value, this.#heapLength)
    this.#heapLength += value.length
    this.#words[row + 1] = this.#heapLength
  }

  #putDecimal(row: number, decimal: string): void {
    this.#claim(row, 'decimal')
    const { whole, fraction } = splitDecimal(decimal)
    const declared = this.#declared
    if (declared?.kind === 'decimal') {
      const { precision, scale } = declared
      if (fraction.length > scale || (whole === '0' ? 0 : whole.length) > precision - scale)
        this.#refuse(`has a value with more digits than decimal(${precision}, ${scale}) holds`)
    } else {
      this.#wholeDigits = Math.max(this.#wholeDigits, whole.length)
      this.#scale = Math.max(this.#scale, fraction.length)
      if (this.#wholeDigits + this.#scale > MAX_PRECISION)
        this.#refuse(`needs more than the ${MAX_PRECISION} digits of Arrow's widest decimal`)
    }
    this.#decimals[row] = decimal
  }

  #encode(text: string): void {
    if (!text.isWellFormed()) this.#refuse('has a string with a lone surrogate, which UTF-8 cannot hold')
    const room = this.#reserveHeap(3 * text.length).subarray(this.#heapLength)
    this.#heapLength += encoder.encodeInto(text, room).written
  }

  /** Marks a row as holding a value of this kind, and makes room for it. */
  #claim(row: number, kind: Kind): void {
    if (kind !== this.#kind) this.#adopt(kind)
    if (row + 1 >= this.#capacity) this.#grow(row + 1)
    this.#valid[row >> 3] |= 1 << (row & 7)
    this.#filled++
  }

  #adopt(kind: Kind): void {
    if (this.#kind !== 'null') {
      const advice = [kind, this.#kind].sort().join() === 'float,int' ? ' (write 1 as 1.0)' : ''
      this.#refuse(`has inconsistent types, ${this.#kind} and then ${kind}: expected one type${advice}`)
    }
    this.#kind = kind
  }

  #grow(rows: number): void {
    this.#capacity = Math.max(2 * this.#capacity, (Math.floor(rows / MIN_ROWS) + 1) * MIN_ROWS)
    this.#valid = enlarged(this.#valid, this.#capacity / 8)
    this.#bytes = enlarged(this.#bytes, this.#capacity * ROW_BYTES[this.#kind])
    this.#words = new Int32Array(this.#bytes.buffer)
    this.#longs = new BigInt64Array(this.#bytes.buffer)
    this.#floats = new Float64Array(this.#bytes.buffer)
  }

  #reserveHeap(bytes: number): Uint8Array {
    const needed = this.#heapLength + bytes
    if (needed <= this.#heap.length) return this.#heap
    if (needed > MAX_HEAP_BYTES) this.#refuse('passes the 2 GiB that a batch holds: read it as a stream')
    this.#heap = enlarged(this.#heap, Math.min(2 * needed, MAX_HEAP_BYTES))
    return this.#heap
  }

  /** A null row wrote no offset: it ends where the row before it does. */
  #offsets(length: number): Int32Array {
    const offsets = this.#words.subarray(0, length + 1)
    if (this.#filled < length) for (let row = 0; row < length; row++) offsets[row + 1] ||= offsets[row]
    return offsets
  }

  #refuse(problem: string): never {
    throw new ColumnRefusal(this.name, problem)
  }
}

function enlarged(bytes: Uint8Array, length: number): Uint8Array<ArrayBuffer> {
  const larger = new Uint8Array(length)
  larger.set(bytes)
  return larger
}

function hexDigit(code: number): number {
  return (code & 0xf) + 9 * (code >> 6)
}
