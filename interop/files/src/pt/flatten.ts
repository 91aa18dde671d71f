import { decodeLeniently, setEntry, TensoError } from '#codec'
import { NumpyArray, NumpyDType } from './numpy.js'
import { Storage, Strided, TensorRecord } from './records.js'
import { excessive, Global } from './values.js'

const MAX_DEPTH = 64
/** What a value is charged beyond its text: about its memory. */
const VALUE_COST = 32
const MAX_COST = 2 ** 29
const HOLDS_TENSORS = Symbol()

/** A checkpoint by dotted names. */
export interface Flattened {
  readonly tensors: Map<string, TensorRecord | NumpyArray>
  /** Each largest part that holds no tensor, as plain data. */
  readonly attributes: Record<string, unknown>
}

/** Names all that a pickle held. Its memo lets values repeat and nest in themselves, so the walk is bounded. */
export function flatten(root: unknown, pickleBytes: number): Flattened {
  const tensors: Flattened['tensors'] = new Map()
  const attributes: Flattened['attributes'] = {}
  let allowance = Math.min(2 ** 22 + 2 * VALUE_COST * pickleBytes, MAX_COST)

  function spend(cost: number): void {
    allowance -= cost
    if (allowance < 0) throw excessive('expands to far more than its size')
  }

  function claim(name: string, isTaken: boolean): string {
    spend(8 * VALUE_COST + name.length)
    if (!isTaken) return name
    throw clash(name)
  }

  function keyText(key: unknown, depth: number): string {
    if (Array.isArray(key) && depth < MAX_DEPTH) {
      spend(VALUE_COST)
      return `(${key.map((part) => keyText(part, depth + 1)).join(', ')})`
    }
    const text = pythonText(key)
    spend(VALUE_COST + text.length)
    return text
  }

  function visit(value: unknown, name: string, depth: number): unknown {
    if (depth > MAX_DEPTH) throw excessive(`is nested more than ${MAX_DEPTH} deep, or holds itself`)
    spend(VALUE_COST + (typeof value === 'string' || value instanceof Uint8Array ? value.length : 0))
    const leaf = value instanceof Storage ? new Strided([value, 0, [value.size - value.start], [1]]) : value
    if (leaf instanceof TensorRecord || leaf instanceof NumpyArray) {
      tensors.set(claim(name, tensors.has(name)), leaf)
      return HOLDS_TENSORS
    }
    if (value instanceof Global || value instanceof NumpyDType) return pythonText(value)
    if (!(value instanceof Map || Array.isArray(value))) return value

    const prefix = depth === 0 ? '' : `${name}.`
    const keys = Array.from(value.keys(), (key) => (value instanceof Map ? keyText(key, depth) : `${key}`))
    const items = Array.from(value.values(), (item, i) => visit(item, prefix + keys[i], depth + 1))
    if (items.includes(HOLDS_TENSORS) || (depth === 0 && value instanceof Map)) {
      items.forEach((item, i) => {
        const path = prefix + keys[i]
        if (item !== HOLDS_TENSORS) setEntry(attributes, claim(path, Object.hasOwn(attributes, path)), item)
      })
      return HOLDS_TENSORS
    }
    if (Array.isArray(value)) return items
    const object: Record<string, unknown> = {}
    keys.forEach((key, i) => {
      if (Object.hasOwn(object, key)) throw clash(prefix + key)
      setEntry(object, key, items[i])
    })
    return object
  }

  const rest = visit(root, '', 0)
  if (rest !== HOLDS_TENSORS) attributes[''] = rest
  return { tensors, attributes }
}

function pythonText(value: unknown): string {
  if (value === null) return 'None'
  if (typeof value === 'boolean') return value ? 'True' : 'False'
  if (typeof value !== 'object') return String(value)
  if (value instanceof Global) return value.name
  if (value instanceof NumpyDType) return value.element.dtype
  if (value instanceof Uint8Array) return decodeLeniently(value)
  throw new TensoError(
    'INVALID_KEY',
    'the checkpoint has a key that cannot be a name: expected text or a number',
  )
}

function clash(name: string): TensoError {
  const found = `two values of the checkpoint are both named ${JSON.stringify(name.slice(0, 200))}`
  return new TensoError('INVALID_KEY', `${found} once keys are joined by dots: rename one in Python`)
}
