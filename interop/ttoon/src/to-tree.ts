// From JavaScript values to the tree that the writers take.
import { describe, isPlainObject, typedArrayName } from '#codec'
import type { Tree } from './builders.js'
import type { Codecs } from './codecs.js'
import { serializeError } from './errors.js'
import { MAX_DEPTH } from './options.js'
import { type Path, withPath } from './path.js'
import { Scalar } from './scalars.js'
import { toScalar } from './to-scalar.js'

/** Refuses, by its path, whatever the text would not hold in full. */
export function toTree(value: unknown, codecs: Codecs): Tree {
  return withPath((path) => new TreeMaker(codecs, path).tree(value))
}

class TreeMaker {
  readonly #ancestors: unknown[] = []

  constructor(
    private readonly codecs: Codecs,
    private readonly path: Path,
  ) {}

  tree(value: unknown): Tree {
    const scalar = toScalar(value, this.codecs)
    if (scalar) return scalar
    if (typeof value !== 'object' || value === null) throw unsupported(value)
    if (this.#ancestors.includes(value)) throw serializeError('it contains itself: break the cycle')
    if (this.#ancestors.length === MAX_DEPTH) {
      throw serializeError(`nesting too deep: expected at most ${MAX_DEPTH} levels`, {
        code: 'LIMIT_EXCEEDED',
      })
    }
    this.#ancestors.push(value)
    const tree = this.#container(value)
    this.#ancestors.pop()
    return tree
  }

  #container(value: object): Tree {
    const arrayName = typedArrayName(value)
    if (arrayName?.startsWith('Float'))
      return Array.from(value as Float64Array, (item) => new Scalar('float', item))
    if (arrayName || Array.isArray(value)) {
      const items: Tree[] = []
      for (const item of value as unknown[]) items.push(this.#child(items.length, item))
      return items
    }
    const entries = new Map<string, Tree>()
    for (const [key, item] of entriesOf(value)) {
      if (typeof key !== 'string')
        throw serializeError(`a key of the Map is ${describe(key)}: expected a string`)
      entries.set(key, this.#child(key, item))
    }
    return entries
  }

  #child(step: string | number, value: unknown): Tree {
    this.path.push(step)
    const tree = this.tree(value)
    this.path.pop()
    return tree
  }
}

/** An instance of a class is its own properties, unless it shows signs of keeping its data elsewhere. */
function entriesOf(value: object): Iterable<[unknown, unknown]> {
  if (isPlainObject(value)) return Object.entries(value)
  const tag = Object.prototype.toString.call(value)
  if (tag === '[object Map]') return value as Map<unknown, unknown>
  const entries = tag === '[object Object]' && !(Symbol.iterator in value) ? Object.entries(value) : []
  if (entries.length === 0) throw unsupported(value)
  return entries
}

function unsupported(value: unknown): Error {
  const way =
    value === undefined ? 'write null, or leave it out' : 'convert it to plain values, or register a codec'
  return serializeError(`unsupported value type: it is ${describe(value)}; ${way}`)
}
