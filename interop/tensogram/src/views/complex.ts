import { typedArrayName } from '#codec'
import { badArgument } from '../errors.js'

/** The two complex dtypes. */
export type ComplexDtype = 'complex64' | 'complex128'
/** Real and imaginary parts, in turn. */
export type ComplexStorage = Float32Array | Float64Array

/** One complex number. */
export interface ComplexPair {
  re: number
  im: number
}

const STORAGE = { complex64: 'Float32Array', complex128: 'Float64Array' }

/** Complex numbers over interleaved floats, which it shares. A read outside it gives NaN. */
export class ComplexArray implements Iterable<ComplexPair> {
  readonly dtype: ComplexDtype
  readonly data: ComplexStorage

  constructor(dtype: ComplexDtype, data: ComplexStorage) {
    if (!Object.hasOwn(STORAGE, dtype)) throw badArgument('dtype', dtype, '"complex64" or "complex128"')
    if (typedArrayName(data) !== STORAGE[dtype] || data.length % 2 !== 0) {
      throw badArgument(`the storage of ${dtype}`, data, `a ${STORAGE[dtype]} of even length`)
    }
    this.dtype = dtype
    this.data = data
  }

  get length(): number {
    return this.data.length / 2
  }

  real(index: number): number {
    return this.has(index) ? this.data[2 * index] : Number.NaN
  }

  imag(index: number): number {
    return this.has(index) ? this.data[2 * index + 1] : Number.NaN
  }

  get(index: number): ComplexPair {
    return { re: this.real(index), im: this.imag(index) }
  }

  set(index: number, re: number, im: number): void {
    if (!this.has(index)) throw badArgument('the index', index, `a whole number below ${this.length}`)
    this.data[2 * index] = re
    this.data[2 * index + 1] = im
  }

  toArray(): [number, number][] {
    return Array.from(this, ({ re, im }) => [re, im])
  }

  *[Symbol.iterator](): IterableIterator<ComplexPair> {
    for (let index = 0; index < this.length; index++) yield this.get(index)
  }

  private has(index: number): boolean {
    return Number.isInteger(index) && index >= 0 && index < this.length
  }
}
