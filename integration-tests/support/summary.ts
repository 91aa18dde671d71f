import { createHash } from 'node:crypto'
import { QuantizedTensor, RaggedArray, SparseTensor, StringTensor, Tensor } from 'tenso-js'

const summarizeEach = (values: object) =>
  Object.fromEntries(Object.entries(values).map(([key, value]) => [key, summarize(value)]))

/** A value as plain data, in the form of the public test files' EXPECTED.json. */
export function summarize(value: object): object {
  if (value instanceof Tensor) {
    const sha256 = createHash('sha256').update(value.data).digest('hex')
    return { kind: 'dense', dtype: value.dtype, shape: value.shape, sha256 }
  }
  if (value instanceof SparseTensor) {
    return { kind: 'sparse', format: value.format, shape: value.shape, parts: summarizeEach(value.parts) }
  }
  if (value instanceof QuantizedTensor) {
    const { dtype, scheme, shape } = value
    return { kind: 'quantized', dtype, scheme, shape, dequantized: [...value.dequantize().data] }
  }
  if (value instanceof StringTensor) return { kind: 'strings', items: [...value] }
  if (value instanceof RaggedArray) return { kind: 'ragged', items: [...value].map(summarize) }
  return { kind: 'bundle', entries: summarizeEach(value) }
}
