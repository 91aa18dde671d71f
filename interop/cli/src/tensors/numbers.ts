import { QuantizedTensor, RaggedArray, SparseTensor, Tensor } from 'tenso-js'
import { DTYPES } from '#codec'
import { type FileValue, RawTensor } from '#storage'

/** Elements are widened this many at a time, so that a large tensor is never held as doubles. */
const BLOCK = 16_384

/** The numbers that a value stores, dequantized if need be. Undefined for strings. */
export function numbersOf(value: FileValue): Tensor | undefined {
  if (value instanceof Tensor) return value
  if (value instanceof RawTensor || value instanceof QuantizedTensor) return value.dequantize()
  if (value instanceof SparseTensor) return value.parts.data
  return value instanceof RaggedArray ? value.flatValues : undefined
}

/** The elements in order, as doubles, or pairs of doubles if `complex`. A block lasts until the next. */
export function* blocksOf(tensor: Tensor, complex = false): Generator<Float64Array> {
  const { dtype, data, size } = tensor
  const { lanes, kind, bits } = DTYPES[dtype]
  const doubles = new Float64Array(Math.min(size, BLOCK))
  for (let start = 0; start < size; start += BLOCK) {
    const count = Math.min(BLOCK, size - start)
    const part: Tensor = new Tensor(dtype, [count], data.subarray(start * lanes, (start + count) * lanes))
    if (complex) yield part.cast('complex128').data
    else if (kind !== 'float') yield part.cast('float64').data
    else {
      doubles.set(bits === 16 ? part.cast('float32').data : (part.data as Float32Array))
      yield doubles.subarray(0, count)
    }
  }
}

/** Whether a tensor's elements are complex. */
export function isComplex({ dtype }: Tensor): boolean {
  return DTYPES[dtype].kind === 'complex'
}

/** Whether a tensor holds integers that a double may round. */
export function isWide({ dtype }: Tensor): boolean {
  return dtype === 'int64' || dtype === 'uint64'
}
