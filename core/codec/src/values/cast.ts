import { TensoError } from '../errors.js'
import { kernels, outputArray } from '../kernels/index.js'
import type { DTypeInfo, TypedArray } from './dtypes.js'
import { HALF_FORMATS } from './half.js'

type Wide = BigInt64Array | BigUint64Array
type Narrow = Exclude<TypedArray, Wide>

/** Elements pass through doubles this many at a time, so that each loop stays simple and in cache. */
const BLOCK = 4096

/** Converts elements into a new array, by the rules of `Tensor.cast`. */
export function castArray(data: TypedArray, from: DTypeInfo, to: DTypeInfo): TypedArray {
  const size = data.length / from.lanes
  if (from.name === 'float32' && HALF_FORMATS[to.name]) {
    const halves = outputArray<Uint16Array>(Uint16Array, size)
    kernels().narrow(data as Float32Array, halves, to.name === 'bfloat16')
    return halves
  }
  if (to.name === 'float32' && HALF_FORMATS[from.name]) {
    const values = outputArray<Float32Array>(Float32Array, size)
    kernels().widen(data as Uint16Array, values, from.name === 'bfloat16')
    return values
  }
  const result = new to.array(size * to.lanes)
  if (from === to || (from.kind === 'complex' && to.kind === 'complex')) {
    ;(result as Narrow).set(data as Narrow)
  } else if (isWide(from) && isInteger(to)) {
    castWideIntegers(data as Wide, result, to)
  } else {
    const doubles = new Float64Array(Math.min(size, BLOCK))
    for (let start = 0; start < size; start += BLOCK) {
      const block = doubles.subarray(0, size - start)
      readBlock(block, data, start, from, to)
      writeBlock(block, result, start, to)
    }
  }
  return result
}

function readBlock(
  block: Float64Array,
  data: TypedArray,
  start: number,
  from: DTypeInfo,
  to: DTypeInfo,
): void {
  const source = data.subarray(start * from.lanes, (start + block.length) * from.lanes)
  const half = HALF_FORMATS[from.name]
  if (isWide(from)) {
    const convert = to.array === Float64Array ? Number : toStickyDouble
    for (let i = 0; i < block.length; i++) block[i] = convert((source as Wide)[i])
  } else if (from.kind === 'complex') {
    for (let i = 0; i < block.length; i++) {
      const imaginary = source[2 * i + 1]
      if (imaginary !== 0) throw lossy(start + i, `has the imaginary part ${imaginary}`, to)
      block[i] = (source as Narrow)[2 * i]
    }
  } else {
    block.set(source as Narrow)
    if (half) for (let i = 0; i < block.length; i++) block[i] = half.fromBits(block[i])
    if (from.kind === 'bool') toTruth(block)
  }
}

function writeBlock(block: Float64Array, result: TypedArray, start: number, to: DTypeInfo): void {
  const half = HALF_FORMATS[to.name]
  if (half) for (let i = 0; i < block.length; i++) block[i] = half.toBits(block[i])
  if (to.kind === 'bool') toTruth(block)
  if (isInteger(to)) truncate(block, start, to)

  if (isWide(to)) for (let i = 0; i < block.length; i++) result[start + i] = BigInt(block[i])
  else if (to.kind === 'complex') for (let i = 0; i < block.length; i++) result[2 * (start + i)] = block[i]
  else (result as Narrow).set(block, start)
}

function toTruth(block: Float64Array): void {
  for (let i = 0; i < block.length; i++) block[i] = block[i] === 0 ? 0 : 1
}

function truncate(block: Float64Array, start: number, to: DTypeInfo): void {
  const [lowest, beyond] = rangeOf(to)
  for (let i = 0; i < block.length; i++) {
    const whole = Math.trunc(block[i])
    if (!(whole >= lowest && whole < beyond)) throw lossy(start + i, `is ${block[i]}`, to)
    block[i] = whole
  }
}

function castWideIntegers(data: Wide, result: TypedArray, to: DTypeInfo): void {
  const [lowest, beyond] = rangeOf(to).map(BigInt)
  const wide = isWide(to)
  for (let i = 0; i < data.length; i++) {
    const value = data[i]
    if (value < lowest || value >= beyond) throw lossy(i, `is ${value}`, to)
    result[i] = wide ? value : Number(value)
  }
}

/** Folds the bits that a double would round away into one, so that rounding to a narrower float happens once. */
function toStickyDouble(value: bigint): number {
  const nearest = Number(value)
  if (Number.isSafeInteger(nearest) || (value & 0x7ffn) === 0n) return nearest
  return Number((value & ~0x7ffn) | 0x800n)
}

/** The least value of an integer dtype and the first past its greatest: both are exact as doubles. */
function rangeOf({ kind, bits }: DTypeInfo): [number, number] {
  return kind === 'int' ? [-(2 ** (bits - 1)), 2 ** (bits - 1)] : [0, 2 ** bits]
}

function isInteger({ kind }: DTypeInfo): boolean {
  return kind === 'int' || kind === 'uint'
}

function isWide(info: DTypeInfo): boolean {
  return isInteger(info) && info.bits === 64
}

function lossy(index: number, problem: string, to: DTypeInfo): TensoError {
  return new TensoError('LOSSY_CAST', `element ${index} ${problem}, which ${to.name} cannot hold`)
}
