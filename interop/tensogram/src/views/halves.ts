// Arrays of 16-bit floats, over their bits.
import { tensor } from '#codec'

type HalfDtype = 'float16' | 'bfloat16'
type Source = number | ArrayLike<number> | Iterable<number> | ArrayBufferLike

const tables: Partial<Record<HalfDtype, Float32Array>> = {}

/** The value of every pattern of bits. */
function tableOf(dtype: HalfDtype): Float32Array {
  tables[dtype] ??= widen(
    Uint16Array.from({ length: 2 ** 16 }, (_, bits) => bits),
    dtype,
  )
  return tables[dtype]
}

function widen(bits: Uint16Array, dtype: HalfDtype): Float32Array {
  return tensor(bits, [bits.length], dtype).cast('float32').data
}

function narrow(values: ArrayLike<number> | Iterable<number>, dtype: HalfDtype): Uint16Array {
  return tensor(Float64Array.from(values as Iterable<number>)).cast(dtype).data
}

function isBuffer(source: Source): source is ArrayBufferLike {
  return /ArrayBuffer]$/.test(Object.prototype.toString.call(source))
}

/** What `Float16Polyfill` and `Bfloat16Array` share. Elements are read with `at` or `get`, not brackets. */
export abstract class HalfArray implements Iterable<number> {
  readonly BYTES_PER_ELEMENT = 2
  /** The stored bits, in the same memory. */
  readonly bits: Uint16Array
  readonly dtype: HalfDtype

  constructor(dtype: HalfDtype, source: Source = 0, byteOffset?: number, length?: number) {
    this.dtype = dtype
    if (typeof source === 'number') this.bits = new Uint16Array(source)
    else this.bits = isBuffer(source) ? new Uint16Array(source, byteOffset, length) : narrow(source, dtype)
  }

  get length(): number {
    return this.bits.length
  }

  get byteLength(): number {
    return this.bits.byteLength
  }

  get byteOffset(): number {
    return this.bits.byteOffset
  }

  get buffer(): ArrayBufferLike {
    return this.bits.buffer
  }

  /** A negative index counts from the end. */
  at(index: number): number | undefined {
    const bits = this.bits.at(index)
    return bits === undefined ? undefined : tableOf(this.dtype)[bits]
  }

  /** NaN outside the array. */
  get(index: number): number {
    return tableOf(this.dtype)[this.bits[index]] ?? Number.NaN
  }

  /** Stores values, each rounded to the nearest. */
  set(values: ArrayLike<number> | HalfArray, offset = 0): void {
    const isAlike = values instanceof HalfArray && values.dtype === this.dtype
    this.bits.set(isAlike ? values.bits : narrow(values, this.dtype), offset)
  }

  fill(value: number, start?: number, end?: number): this {
    this.bits.fill(narrow([value], this.dtype)[0], start, end)
    return this
  }

  /** A copy. */
  slice(start?: number, end?: number): this {
    return this.over(this.bits.slice(start, end))
  }

  /** A view. */
  subarray(start?: number, end?: number): this {
    return this.over(this.bits.subarray(start, end))
  }

  toArray(): number[] {
    return Array.from(this.toFloat32Array())
  }

  toFloat32Array(): Float32Array {
    return widen(this.bits, this.dtype)
  }

  *[Symbol.iterator](): IterableIterator<number> {
    const table = tableOf(this.dtype)
    for (const bits of this.bits) yield table[bits]
  }

  private over({ buffer, byteOffset, length }: Uint16Array): this {
    return Reflect.construct(this.constructor, [buffer, byteOffset, length])
  }
}

/** float16 values, where the engine has no `Float16Array`. It is made as a typed array is. */
export class Float16Polyfill extends HalfArray {
  constructor(source?: Source, byteOffset?: number, length?: number) {
    super('float16', source, byteOffset, length)
  }
}

/** bfloat16 values. It is made as a typed array is. */
export class Bfloat16Array extends HalfArray {
  constructor(source?: Source, byteOffset?: number, length?: number) {
    super('bfloat16', source, byteOffset, length)
  }
}

/** What the engine's `Float16Array` and `Float16Polyfill` both offer. */
export type Float16ArrayLike = Pick<
  HalfArray,
  'BYTES_PER_ELEMENT' | 'length' | 'byteLength' | 'byteOffset' | 'buffer' | 'at' | typeof Symbol.iterator
>

/** The class of a float16 array. */
export type Float16Ctor = new (source?: Source, byteOffset?: number, length?: number) => Float16ArrayLike

/** The engine's `Float16Array`, or else `Float16Polyfill`. */
export function getFloat16ArrayCtor(): Float16Ctor {
  return (globalThis as { Float16Array?: Float16Ctor }).Float16Array ?? Float16Polyfill
}

/** Whether the engine has `Float16Array`. */
export function hasNativeFloat16Array(): boolean {
  return getFloat16ArrayCtor() !== Float16Polyfill
}
