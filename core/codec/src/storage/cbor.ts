// CBOR for manifests. cborg reads and writes each item; bounds and determinism, which it lacks, are here.
import { encode, Token, Tokenizer, Type } from 'cborg'
import { typedArrayName } from '../bytes.js'
import { invalidArgument, TensoError } from '../errors.js'
import { allocate } from '../memory.js'
import { isPlainObject, setEntry } from '../objects.js'
import { fitsUtf8 } from '../text.js'

const DEFAULT_MAX_DEPTH = 32
/** An item of one byte can cost a hundred in memory. */
const DEFAULT_MAX_ITEMS = 2 ** 24
const MAX_REMEMBERED = 4096
const Major = { array: 0x80, map: 0xa0 }
const AS_FLOAT = { typeEncoders: { number: (value: number) => new Token(Type.float, value) } }

/** A float with a whole value, which as a number would be written as an integer. */
export class CborFloat {
  constructor(readonly value: number) {}
}

/** Bounds and strictness of `decodeCbor`. */
export interface DecodeCborOptions {
  /** Refuses all but RFC 8949's core deterministic encoding. */
  canonical?: boolean
  /** Gives whole floats as `CborFloat`, so that they can be written back as they were. */
  keepFloats?: boolean
  /** Default 32. */
  maxDepth?: number
  /** Default 2^24. */
  maxItems?: number
}

/**
 * Decodes exactly one item, without tags. A map is a plain object if all its keys are text, and else a Map.
 * Integers past 2^53 are BigInts. `what` names the bytes in errors.
 */
export function decodeCbor(bytes: Uint8Array, what: string, options: DecodeCborOptions = {}): unknown {
  const { canonical = false, keepFloats = false, maxDepth = DEFAULT_MAX_DEPTH } = options
  const { maxItems = DEFAULT_MAX_ITEMS } = options
  const tokens = new Tokenizer(new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length), {
    strict: canonical,
    strictUtf8: true,
    allowIndefinite: !canonical,
    allowUndefined: false,
    allowBigInt: true,
  })
  const since = (start: number): Uint8Array => bytes.subarray(start, tokens.pos())
  let items = 0

  function hasMore(done: number, count: number): boolean {
    if (count !== Infinity || bytes[tokens.pos()] !== 0xff) return done < count
    tokens.next()
    return false
  }

  function readMap(count: number, depth: number): unknown {
    const object: Record<string, unknown> = {}
    // An object would put the names that are numbers first.
    const names: string[] = []
    let map: Map<unknown, unknown> | undefined
    let previous: Uint8Array | undefined
    for (let done = 0; hasMore(done, count); done++) {
      const start = tokens.pos()
      const key = read(depth)
      if (typeof key !== 'string') map ??= new Map(names.map((name) => [name, object[name]]))
      if (map ? map.has(key) : Object.hasOwn(object, key as string)) throw new Error('a key is repeated')
      if (canonical) {
        const encoded = since(start)
        if (previous && compareBytes(previous, encoded) >= 0) throw new Error('keys are out of order')
        previous = encoded
      }
      if (map) {
        map.set(key, read(depth))
      } else {
        names.push(key as string)
        setEntry(object, key as string, read(depth))
      }
    }
    return map ?? object
  }

  function read(depth: number): unknown {
    if (depth > maxDepth) throw new TensoError('LIMIT_EXCEEDED', `${what} nests deeper than ${maxDepth}`)
    if (++items > maxItems) throw new TensoError('LIMIT_EXCEEDED', `${what} has over ${maxItems} items`)
    const start = tokens.pos()
    const { type, value } = tokens.next()
    if (type === Type.tag || type === Type.break) throw new Error(`a ${type.name} is not allowed`)
    if (type === Type.map) return readMap(value, depth + 1)
    if (type === Type.array) {
      const list: unknown[] = []
      while (hasMore(list.length, value)) list.push(read(depth + 1))
      return list
    }
    if (type !== Type.float) return value
    if (canonical && compareBytes(since(start), encodeFloat(value)) !== 0) {
      throw new Error(`the float ${value} is not in its shortest form`)
    }
    return keepFloats && Number.isInteger(value) ? new CborFloat(value) : value
  }

  try {
    const value = read(0)
    if (!tokens.done()) throw new Error('bytes follow its end')
    return value
  } catch (cause) {
    if (cause instanceof TensoError) throw cause
    const found = `${what} is not ${canonical ? 'deterministic' : 'valid'} CBOR at byte ${tokens.pos()}`
    throw new TensoError('MALFORMED', `${found}: ${(cause as Error).message}`, { cause })
  }
}

/** A decoded value with each `CborFloat` as a number. */
export function plainFloats(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value
  if (value instanceof CborFloat) return value.value
  if (Array.isArray(value)) return value.map(plainFloats)
  if (value instanceof Map) return new Map([...value].map(([k, v]) => [plainFloats(k), plainFloats(v)]))
  if (!isPlainObject(value)) return value
  return Object.fromEntries(Object.entries(value).map(([key, entry]) => [key, plainFloats(entry)]))
}

/** The core deterministic encoding. What CBOR would not give back is refused by its path from `what`. */
export function encodeCbor(root: unknown, what: string, maxDepth = DEFAULT_MAX_DEPTH): Uint8Array {
  // A manifest repeats a few keys and small numbers, and each call into cborg has a high fixed cost.
  const known = new Map<unknown, Uint8Array>()
  function scalar(value: unknown): Uint8Array {
    const bytes = known.get(value) ?? encode(value)
    if (known.size < MAX_REMEMBERED) known.set(value, bytes)
    return bytes
  }

  function write(value: unknown, path: string, depth: number): Uint8Array {
    if (depth > maxDepth) throw new TensoError('LIMIT_EXCEEDED', `${path} is nested too deeply`)
    if (value instanceof CborFloat) return encodeFloat(value.value)
    if (typeof value === 'number') {
      return Number.isSafeInteger(value) && !Object.is(value, -0) ? scalar(value) : encodeFloat(value)
    }
    if (isScalar(value)) return scalar(value)
    if (Array.isArray(value)) {
      const items = Array.from(value, (item, i) => write(item, `${path}[${i}]`, depth + 1))
      return container(Major.array, scalar(items.length), items)
    }
    const isRecord = typeof value === 'object' && value !== null && isPlainObject(value)
    if (!isRecord && !(value instanceof Map)) {
      const kinds = 'well-formed text, a number, a 64-bit BigInt, a boolean, null, bytes, an array or a map'
      throw invalidArgument(path, value, kinds)
    }
    const pairs = (value instanceof Map ? [...value] : Object.entries(value))
      .map(([key, entry]) => [key, entry].map((item) => write(item, `${path}.${String(key)}`, depth + 1)))
      .sort(([a], [b]) => compareBytes(a, b))
    if (pairs.some(([key], i) => i > 0 && compareBytes(pairs[i - 1][0], key) === 0)) {
      throw invalidArgument(path, value, 'keys that differ')
    }
    return container(Major.map, scalar(pairs.length), pairs.flat())
  }
  return write(root, what, 0)
}

/** Bytewise lexicographic order. */
export function compareBytes(a: Uint8Array, b: Uint8Array): number {
  const shared = Math.min(a.length, b.length)
  for (let i = 0; i < shared; i++) if (a[i] !== b[i]) return a[i] - b[i]
  return a.length - b.length
}

function isScalar(value: unknown): boolean {
  if (typeof value === 'string') return fitsUtf8(value)
  if (typeof value === 'bigint') return value >= -(2n ** 64n) && value < 2n ** 64n
  return value === null || typeof value === 'boolean' || typedArrayName(value) === 'Uint8Array'
}

/** A container starts like the integer that counts its entries, under another major type. */
function container(major: number, head: Uint8Array, items: Uint8Array[]): Uint8Array {
  const bytes = allocate(items.reduce((total, item) => total + item.length, head.length))
  bytes.set(head)
  bytes[0] |= major
  let at = head.length
  for (const item of items) {
    bytes.set(item, at)
    at += item.length
  }
  return bytes
}

function encodeFloat(value: number): Uint8Array {
  // cborg widens most subnormal halves.
  const steps = Math.abs(value) * 2 ** 24
  if (!(Number.isInteger(steps) && steps < 1024)) return encode(value, AS_FLOAT)
  return Uint8Array.of(0xf9, (value < 0 || Object.is(value, -0) ? 0x80 : 0) | (steps >> 8), steps & 0xff)
}
