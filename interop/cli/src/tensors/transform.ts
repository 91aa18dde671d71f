import {
  type DType,
  type QuantizedDType,
  QuantizedTensor,
  RaggedArray,
  SparseTensor,
  TensoError,
  type Tensor,
} from 'tenso-js'
import { DTYPES, describe, isDType } from '#codec'
import type { Entry, FileValue } from '#storage'
import { formatCount } from '../terminal/format.js'
import { blocksOf, numbersOf } from './numbers.js'

/** How floating tensors are to change. */
export interface TransformFlags {
  cast?: DType
  quantize?: QuantizedDType
  groupSize?: number
}

/** The dtype that a tensor will have, known before it is read, and the way there. */
export interface Transform {
  dtype: string
  apply(value: FileValue): FileValue
}

/** Plans what `--cast` or `--quantize` does to a tensor. `note` hears of values that a cast makes infinite. */
export function transformFor(
  entry: Entry,
  flags: TransformFlags,
  note: (message: string) => void,
): Transform {
  const { cast, quantize, groupSize } = flags
  if (cast && isFloating(entry)) {
    const convert = (numbers: Tensor): Tensor => {
      if (numbers.dtype === cast) return numbers
      const result = numbers.cast(cast)
      const lost = overflows(numbers, result)
      if (lost > 0)
        note(
          `${JSON.stringify(entry.name)}: ${formatCount(lost, 'value')} too large for ${cast} became infinite`,
        )
      return result
    }
    return { dtype: cast, apply: (value) => withNumbers(value, convert(requireNumbers(value))) }
  }
  if (quantize && isFloating(entry)) {
    const division = groupSize ? { scheme: 'per_group' as const, groupSize } : {}
    const apply = (value: FileValue): FileValue => {
      if (value instanceof SparseTensor || value instanceof RaggedArray) throw unsupported(value)
      return QuantizedTensor.quantize(requireNumbers(value), quantize, division)
    }
    return { dtype: quantize, apply }
  }
  return { dtype: entry.dtype, apply: (value) => value }
}

/** Beyond the dense dtypes and strings, a readable dtype is a small float or a quantized one. */
function isFloating({ dtype, layout }: Entry): boolean {
  // A `.zt` file lists a quantized tensor under the dtype of its packed bytes.
  if (/quant/.test(layout)) return true
  return isDType(dtype) ? DTYPES[dtype].kind === 'float' : dtype !== 'string'
}

function requireNumbers(value: FileValue): Tensor {
  const numbers = numbersOf(value)
  if (!numbers) throw unsupported(value)
  return numbers
}

function withNumbers(value: FileValue, data: Tensor): FileValue {
  if (value instanceof SparseTensor)
    return new SparseTensor(value.format, value.shape, { ...value.parts, data })
  return value instanceof RaggedArray ? RaggedArray.fromRowSplits(data, value.rowSplits) : data
}

function overflows(before: Tensor, after: Tensor): number {
  const found = countInfinite(after)
  return found && found - countInfinite(before)
}

function countInfinite(tensor: Tensor): number {
  let count = 0
  for (const block of blocksOf(tensor)) {
    for (let i = 0; i < block.length; i++) if (Math.abs(block[i]) === Infinity) count++
  }
  return count
}

function unsupported(value: FileValue): TensoError {
  return new TensoError(
    'UNSUPPORTED_VALUE',
    `${describe(value)} cannot take this dtype: leave it out with --only`,
  )
}
