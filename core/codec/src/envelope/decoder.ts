import type { Disposables } from '../disposables.js'
import { describe, TensoError } from '../errors.js'
import { checkLimit, overLimit } from '../limits.js'
import { defineOwn, setEntry } from '../objects.js'
import { convert, defaultRegistry, type Registry } from '../registry.js'
import type { DType, TypedArray } from '../values/dtypes.js'
import { Tensor } from '../values/tensor.js'
import { Adapted } from './adapted.js'
import { makeError, makeView } from './builtins.js'
import { DEFAULT_MAX_DEPTH, malformed, Tag } from './format.js'
import { kindFromNode } from './kinds.js'
import type { SkeletonReader } from './skeleton-reader.js'

/** Options of `unpack`. */
export interface UnpackOptions {
  /** The adapters to use in place of the default registry's. */
  registry?: Registry
  /** Objects within objects. Default 500. */
  maxDepth?: number
  /** Gives each array memory of its own, in place of a view of the envelope. */
  copy?: boolean
}

/** Options of `readEnvelope`. */
export interface ReadEnvelopeOptions extends UnpackOptions {
  /** Gives the object for a number that `toHandle` returned. */
  fromHandle?: (index: number) => unknown
  /** Gets the values that were made and need disposing, if the whole envelope could be read. */
  made?: Disposables
  /** Gives each registered value as an `Adapted`, and asks no adapter. */
  keepAdapted?: boolean
}

/** Holds the place of an object that is made only once its fields have been read. */
const UNFINISHED = Symbol('unfinished')

/** The fields of each node that has a fixed number of them. */
const FIELD_COUNTS = new Map<number, number>([
  [Tag.view, 2],
  [Tag.date, 1],
  [Tag.regExp, 2],
  [Tag.boxed, 1],
  [Tag.sparseArray, 2],
  [Tag.error, 5],
  [Tag.adapted, 3],
  [Tag.handle, 1],
  [Tag.sparseTensor, 6],
  [Tag.strings, 2],
  [Tag.ragged, 2],
])

/** Indices are checked for each node that uses them, so without a cap a short skeleton could cost any time. */
const RECHECKS = { freeBytes: 2 ** 28, timesEachBody: 64 }

/** Rebuilds a value from its skeleton and the bodies of its packets. */
export class Decoder {
  /** The values so far whose adapters have a `dispose`. */
  made: Disposables | undefined
  private readonly input: SkeletonReader
  private readonly bodies: readonly Uint8Array[]
  private readonly options: ReadEnvelopeOptions | undefined
  private readonly maxDepth: number
  /** Every object so far, by id. A container enters before its content, which may refer back to it. */
  private readonly objects: unknown[] = []
  /** The ArrayBuffer made from each body: one copy each, however many nodes ask for it. */
  private buffers: Map<Uint8Array, object> | undefined
  /** The bytes that kinds of tensor may still take as parts. */
  private allowance: number | undefined

  constructor(
    input: SkeletonReader,
    bodies: readonly Uint8Array[],
    options: ReadEnvelopeOptions | undefined,
  ) {
    this.input = input
    this.bodies = bodies
    this.options = options
    this.maxDepth = checkLimit('maxDepth', options?.maxDepth ?? DEFAULT_MAX_DEPTH)
  }

  /** Reads the next node, which lies inside `depth` objects. */
  read(depth: number): unknown {
    const { input } = this
    const length = input.array()
    const size = length < 0 ? input.map() : -1
    if (length < 0 && size < 0) return this.leaf()
    if (depth >= this.maxDepth)
      throw overLimit(`the envelope is ${depth + 1} objects deep`, 'maxDepth', this.maxDepth)
    if (size >= 0) return this.record(size, depth + 1)
    const tag = length > 0 ? input.tag() : -1
    if (tag < 0) return this.array(length, depth + 1)

    const fields = length - 1
    if (fields !== (FIELD_COUNTS.get(tag) ?? fields))
      throw malformed(`a node of tag ${tag} has ${fields} fields`)
    const id = this.objects.push(UNFINISHED) - 1
    const value = this.tagged(tag, fields, id, depth + 1)
    return this.enter(id, value)
  }

  private leaf(): unknown {
    const id = this.input.reference()
    if (id < 0) return this.input.primitive()
    if (id < this.objects.length && this.objects[id] !== UNFINISHED) return this.objects[id]
    throw malformed(`object ${id} is used before it is made`)
  }

  private record(size: number, depth: number): object {
    const record: Record<string, unknown> = {}
    this.objects.push(record)
    for (let i = 0; i < size; i++) setEntry(record, this.input.string(), this.read(depth))
    return record
  }

  private array(length: number, depth: number): unknown[] {
    const items: unknown[] = []
    this.objects.push(items)
    for (let i = 0; i < length; i++) items.push(this.read(depth))
    return items
  }

  private tagged(tag: number, fields: number, id: number, depth: number): unknown {
    const { input } = this
    switch (tag) {
      case Tag.view:
        return this.view(input.string(), input.number())
      case Tag.tensor:
        return this.tensor(fields, depth)
      case Tag.sparseTensor:
      case Tag.strings:
      case Tag.ragged:
      case Tag.quantized:
        return this.kind(tag, fields, depth)
      case Tag.date:
        return new Date(input.number())
      case Tag.regExp:
        return regExp(input.string(), input.string())
      case Tag.boxed:
        return Object(input.primitive())
      case Tag.map: {
        if (fields % 2) throw malformed('a Map has a key without a value')
        const map = this.enter(id, new Map())
        for (let i = 0; i < fields; i += 2) map.set(this.read(depth), this.read(depth))
        return map
      }
      case Tag.set: {
        const set = this.enter(id, new Set())
        for (let i = 0; i < fields; i++) set.add(this.read(depth))
        return set
      }
      case Tag.sparseArray:
        return this.properties(this.enter(id, holes(input.number())), true, depth)
      case Tag.error: {
        const error = this.enter(id, makeError(input.string(), input.string(), input.string()))
        return this.properties(this.properties(error, false, depth), true, depth)
      }
      case Tag.adapted:
        return this.adapted(input.string(), input.primitive() === true, this.read(depth))
      case Tag.handle:
        return this.handle(input.number())
      default:
        throw malformed(`tag ${tag} is unknown to this version`)
    }
  }

  private enter<T>(id: number, value: T): T {
    this.objects[id] = value
    return value
  }

  private properties(owner: object, enumerable: boolean, depth: number): object {
    const size = this.input.map()
    if (size < 0) throw this.input.unexpected('a map')
    for (let i = 0; i < size; i++) {
      const key = this.input.string()
      if (key === 'length' && Array.isArray(owner)) throw malformed('an array has a second length')
      defineOwn(owner, key, this.read(depth), enumerable)
    }
    return owner
  }

  private view(name: string, index: number): object {
    const body = this.bodies[index]
    if (!body) throw malformed(`packet ${index} is used, but there are ${this.bodies.length}`)
    if (name !== 'ArrayBuffer') return makeView(name, body)
    this.buffers ??= new Map()
    const buffer = this.buffers.get(body) ?? makeView(name, body)
    this.buffers.set(body, buffer)
    return buffer
  }

  /** A tensor and its data count as one level. The constructor checks that the three fields agree. */
  private tensor(fields: number, depth: number): Tensor {
    if (fields < 2) throw malformed(`a tensor has ${fields} fields`)
    const dtype = this.input.string() as DType
    const data = this.read(depth - 1) as TypedArray
    const shape: number[] = []
    for (let axis = 2; axis < fields; axis++) shape.push(this.input.number())
    return new Tensor(dtype, shape, data)
  }

  private kind(tag: number, count: number, depth: number): object {
    this.allowance ??= this.bodies.reduce(
      (sum, body) => sum + RECHECKS.timesEachBody * body.length,
      RECHECKS.freeBytes,
    )
    const fields: unknown[] = []
    for (let i = 0; i < count; i++) {
      const field = this.read(depth - 1)
      if (field instanceof Tensor || ArrayBuffer.isView(field)) this.allowance -= field.byteLength
      else if (typeof field !== 'string' && typeof field !== 'number')
        throw malformed(`a node of tag ${tag} holds ${describe(field)}`)
      fields.push(field)
    }
    if (this.allowance >= 0) return kindFromNode(tag, fields as never[])
    const found = `the envelope's tensors share their parts over ${RECHECKS.timesEachBody} times`
    throw new TensoError('LIMIT_EXCEEDED', `${found}, which is too slow to check: send the parts themselves`)
  }

  private adapted(name: string, packed: boolean, stored: unknown): unknown {
    if (this.options?.keepAdapted) return new Adapted(name, packed, stored)
    const adapter = (this.options?.registry ?? defaultRegistry).get(name)
    const method = packed ? 'unpack' : 'fromTenso'
    if (!adapter?.[method]) return stored
    const value = convert(adapter, method, stored, () => 'a value in the envelope')
    if (adapter.dispose && typeof value === 'object' && value !== null) {
      this.made ??= []
      this.made.push([value, adapter])
    }
    return value
  }

  private handle(index: number): unknown {
    if (this.options?.fromHandle) return this.options.fromHandle(index)
    throw new TensoError(
      'UNSUPPORTED_VALUE',
      'the envelope holds a handle, which only the runtime that wrote it can read',
    )
  }
}

function regExp(source: string, flags: string): RegExp {
  try {
    return new RegExp(source, flags)
  } catch (cause) {
    throw malformed('a RegExp is not valid in this runtime', cause)
  }
}

function holes(length: number): unknown[] {
  if (length !== length >>> 0) throw malformed(`an array has the length ${length}`)
  const items: unknown[] = []
  // Passing through the greatest length makes the engine keep a dictionary, so holes take no memory.
  if (length > 64) items.length = 2 ** 32 - 1
  items.length = length
  return items
}
