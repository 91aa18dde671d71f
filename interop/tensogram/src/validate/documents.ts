// A message's CBOR as upstream's validator sees it: the first item of some bytes, with tags and repeated keys let pass.
import { Tokenizer, Type } from 'cborg'
import { TensoError } from '#codec'
import { compareBytes } from '#storage'
import { isDtype } from '../dtypes.js'
import type { DataObjectDescriptor } from '../types.js'
import { MASK_KINDS } from '../wire/descriptor.js'

const MAX_DEPTH = 256
const BREAK = 0xff

type Fields = Map<string, unknown>

/** One item, in which integers are BigInts and maps are Maps. */
export interface Document {
  value: unknown
  length: number
  /** Whether the keys of every map rise. */
  ordered: boolean
}

/** The parts of a descriptor that are checked without decoding. */
export interface Outline {
  type: string
  ndim: bigint
  shape: bigint[]
  strides: bigint[]
  encoding: string
  filter: string
  compression: string
  /** Where the first mask starts, which is where the data ends. */
  masksAt?: bigint
  /** All of it, as the pipeline takes it. */
  descriptor: DataObjectDescriptor
}

/** Reads the item with which `bytes` start. */
export function readDocument(bytes: Uint8Array): Document {
  const view = new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length)
  const tokens = new Tokenizer(view, { allowBigInt: true, coerceUndefinedToNull: true, strictUtf8: true })
  let ordered = true

  function* places(count: number): Generator<void> {
    if (count === Infinity) {
      while (bytes[tokens.pos()] !== BREAK) yield
      tokens.next()
    } else for (let i = 0; i < count; i++) yield
  }

  function read(depth: number): unknown {
    if (depth > MAX_DEPTH) refuse(`it nests deeper than ${MAX_DEPTH}`)
    if (tokens.done()) refuse('it ends early')
    const { type, value } = tokens.next()
    if (type === Type.break) refuse('a break ends nothing')
    if (type === Type.tag) return read(depth + 1)
    if (type === Type.array) return Array.from(places(value), () => read(depth + 1))
    if (type !== Type.map) return type === Type.uint || type === Type.negint ? BigInt(value) : value
    let previous: Uint8Array | undefined
    const pairs = Array.from(places(value), (): [unknown, unknown] => {
      const start = tokens.pos()
      const key = read(depth + 1)
      const encoded = bytes.subarray(start, tokens.pos())
      if (previous && compareBytes(previous, encoded) >= 0) ordered = false
      previous = encoded
      return [key, read(depth + 1)]
    })
    return new Map(pairs)
  }

  return { value: read(0), length: tokens.pos(), ordered }
}

/** The per-object maps of a metadata frame. */
export function readBase(bytes: Uint8Array): Fields[] {
  const top = fields(readDocument(bytes).value, 'the metadata')
  const section = (key: string): Fields => (top.has(key) ? fields(top.get(key), key) : new Map())
  section('_reserved_')
  for (const key of section('_extra_').keys()) {
    if (top.has(key) && !['base', '_extra_', '_reserved_'].includes(key))
      refuse(`${JSON.stringify(key)} is both at the top and in _extra_`)
  }
  return top.has('base') ? list(top.get('base'), 'base', fields) : []
}

/** The offsets of an index frame. */
export function readOffsets(bytes: Uint8Array): bigint[] {
  const top = fields(readDocument(bytes).value, 'the index')
  const [offsets, lengths] = ['offsets', 'lengths'].map((key) =>
    top.has(key) ? list(top.get(key), key, count) : [],
  )
  if (offsets.length !== lengths.length)
    refuse(`it has ${offsets.length} offsets and ${lengths.length} lengths`)
  return offsets
}

/** The content of a hash frame. */
export function readHashes(bytes: Uint8Array): { algorithm: string; hashes: string[] } {
  const top = fields(readDocument(bytes).value, 'the hash frame')
  return {
    algorithm: top.has('algorithm') ? text(top.get('algorithm'), 'algorithm') : '',
    hashes: top.has('hashes') ? list(top.get('hashes'), 'hashes', text) : [],
  }
}

/** A descriptor whose keys have the right types, whether or not they agree. */
export function readOutline(bytes: Uint8Array): Outline {
  const top = fields(readDocument(bytes).value, 'the descriptor')
  const word = (key: string): string => text(top.get(key), key)
  if (!isDtype(word('dtype'))) refuse(`${JSON.stringify(word('dtype'))} is no dtype`)
  if (top.has('byte_order') && !['big', 'little'].includes(word('byte_order')))
    refuse('byte_order is not big or little')
  const masks = fields(top.get('masks') ?? new Map(), 'masks')
  const offsets = MASK_KINDS.filter((kind) => masks.get(kind) != null).map((kind) => {
    const mask = fields(masks.get(kind), `the ${kind} mask`)
    text(mask.get('method'), "a mask's method")
    count(mask.get('length'), "a mask's length")
    return count(mask.get('offset'), "a mask's offset")
  })
  return {
    type: word('type'),
    ndim: count(top.get('ndim'), 'ndim'),
    shape: list(top.get('shape'), 'shape', count),
    strides: list(top.get('strides'), 'strides', count),
    encoding: word('encoding'),
    filter: word('filter'),
    compression: word('compression'),
    masksAt: offsets.sort((a, b) => Number(a - b))[0],
    descriptor: { byte_order: 'little', ...(plain(top) as object) } as DataObjectDescriptor,
  }
}

function plain(value: unknown): unknown {
  if (value instanceof Map)
    return Object.fromEntries(
      [...value].map(([key, each]) => [typeof key === 'string' ? key : '', plain(each)]),
    )
  if (Array.isArray(value)) return value.map(plain)
  return typeof value === 'bigint' ? Number(value) : value
}

/** The number of elements of a shape, unless it overflows 64 bits. */
export function elementCount(shape: readonly bigint[]): bigint | undefined {
  let product = 1n
  for (const extent of shape) {
    product *= extent
    if (product >> 64n) return undefined
  }
  return product
}

function fields(value: unknown, what: string): Fields {
  const fits = value instanceof Map && [...value.keys()].every((key) => typeof key === 'string')
  return fits ? value : refuse(`${what} is not a map with text keys`)
}

function list<T>(value: unknown, what: string, item: (value: unknown, what: string) => T): T[] {
  return Array.isArray(value)
    ? value.map((each) => item(each, `an item of ${what}`))
    : refuse(`${what} is not an array`)
}

function text(value: unknown, what: string): string {
  return typeof value === 'string' ? value : refuse(`${what} is not text`)
}

function count(value: unknown, what: string): bigint {
  return typeof value === 'bigint' && value >= 0n ? value : refuse(`${what} is not an integer, 0 or more`)
}

function refuse(problem: string): never {
  throw new TensoError('MALFORMED', problem)
}
