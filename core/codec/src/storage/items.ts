import { typedArrayName } from '../bytes.js'
import { describe, invalidArgument, TensoError } from '../errors.js'
import { isPlainObject } from '../objects.js'
import { type AnyAdapter, convertAsync, defaultRegistry, type Registry } from '../registry.js'
import { fitsUtf8 } from '../text.js'
import { RaggedArray } from '../values/ragged.js'
import { SparseTensor } from '../values/sparse.js'
import { contiguousTensor, gather, isStrided } from '../values/strided.js'
import { StringTensor } from '../values/strings.js'
import { asTensor } from '../values/tensor.js'
import { isTensorKind, type TensorKind } from '../values/value.js'
import { CompositeTensor } from './composite.js'
import { RawTensor } from './raw/index.js'
import type { Item } from './types.js'

/** Also what ends a cycle. */
const MAX_NESTING = 64

/**
 * The tensors of a plain object or a Map, with nested names joined by dots. A lone tensor is named "".
 * Typed arrays, strided views and registered values become tensors, with no copy where they allow it.
 */
export async function itemsOf(values: unknown, registry: Registry = defaultRegistry): Promise<Item[]> {
  const items = new Map<string, Item>()

  async function add(value: unknown, keys: string[], source?: AnyAdapter): Promise<void> {
    const name = keys.join('.')
    const where = () => (keys.length > 0 ? `the value ${JSON.stringify(name)}` : 'the value')
    if (typeof value !== 'object' || value === null) throw notATensor(where(), value)
    if (isTensorKind(value) || value instanceof RawTensor || value instanceof CompositeTensor) {
      if (items.has(name)) throw new TensoError('INVALID_ARGUMENT', `${where()} is there twice: rename one`)
      items.set(name, { name, ...describeValue(value), load: async () => value })
      return
    }
    const adapter = registry.match(value, source)
    if (adapter) return add(await convertAsync(adapter, value, where), keys, adapter)
    if (typedArrayName(value)) return add(asTensor(value, name), keys)
    if (isStrided(value)) return add(contiguousTensor(value) ?? gather(value), keys)
    if (keys.length >= MAX_NESTING) {
      throw new TensoError('LIMIT_EXCEEDED', `the values are a cycle, or are nested over ${MAX_NESTING} deep`)
    }
    const entries = value instanceof Map ? value : isPlainObject(value) ? Object.entries(value) : undefined
    if (!entries) throw notATensor(where(), value)
    for (const [key, entry] of entries) {
      if (typeof key !== 'string') throw invalidArgument("a tensor's name", key, 'a string')
      if (!fitsUtf8(key)) {
        const message = `the name ${JSON.stringify(key)} has a lone surrogate, which UTF-8 cannot hold`
        throw new TensoError('INVALID_ARGUMENT', message)
      }
      await add(entry, [...keys, key])
    }
  }

  await add(values, [])
  return [...items.values()]
}

function describeValue(value: TensorKind | RawTensor | CompositeTensor): Pick<Item, 'dtype' | 'shape'> {
  if (value instanceof StringTensor) return { dtype: 'string', shape: [value.length] }
  if (value instanceof RaggedArray) return { dtype: value.flatValues.dtype, shape: [value.length] }
  if (value instanceof SparseTensor) return { dtype: value.parts.data.dtype, shape: value.shape }
  return { dtype: value.dtype, shape: value.shape }
}

function notATensor(where: string, value: unknown): TensoError {
  const expected = 'a tensor, a typed array, an object of them, or a value whose adapter is registered'
  return new TensoError('UNSUPPORTED_VALUE', `${where} is ${describe(value)}: expected ${expected}`)
}
