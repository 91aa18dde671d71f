// What happens to a value on its way into a cache and out of it, outside the lock.
import {
  type AnyAdapter,
  convert,
  dumps,
  invalidArgument,
  isPlainObject,
  loads,
  QuantizedTensor,
  type Registry,
  TensoError,
  Tensor,
  typedArrayName,
} from '#codec'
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

/** The adapter that `device` names. */
export function adapterNamed(device: string, registry: Registry): AnyAdapter {
  if (typeof device !== 'string') throw invalidArgument('device', device, "an adapter's name")
  const adapter = registry.get(device)
  if (adapter) return adapter
  const known = [...registry].map(({ name }) => `"${name}"`).join(', ') || 'none'
  const message = `device is "${device}", but no such adapter is registered (there are: ${known}): call its register() first`
  throw new TensoError('UNKNOWN_ADAPTER', message)
}

/** A value as a framework's. A bundle is converted entry by entry, unless it went in `whole`, as one such value. */
export function throughAdapter(adapter: AnyAdapter, value: unknown, whole: boolean): unknown {
  if (whole || !isPlainObject(value as object)) return convert(adapter, 'fromTenso', value, () => 'the entry')
  const entries = Object.entries(value as object)
  return Object.fromEntries(entries.map(([key, entry]) => [key, throughAdapter(adapter, entry, false)]))
}
