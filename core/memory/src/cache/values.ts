// What happens to a value on its way into a cache, outside the lock.
import { convert, dumps, loads, QuantizedTensor, type Registry, Tensor, typedArrayName } from '#codec'
import type { CachePutOptions } from './types.js'

/** Anything that stands for one dense tensor, quantized. */
export function quantized(
  value: object,
  how: NonNullable<CachePutOptions['quantize']>,
  registry: Registry,
): QuantizedTensor {
  const { dtype, ...options } = typeof how === 'string' ? { dtype: how } : how
  if (value instanceof QuantizedTensor && value.dtype === how) return value
  const adapter = value instanceof Tensor ? undefined : registry.match(value)
  const plain = (adapter ? convert(adapter, 'toTenso', value, () => 'value') : value) as object
  // The codec alone knows how to put a strided view in order.
  const dense = plain instanceof Tensor || typedArrayName(plain) ? plain : loads(dumps(plain, { registry }))
  return QuantizedTensor.quantize(dense as Tensor, dtype, options)
}
