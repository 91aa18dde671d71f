import { type Bytes, bytesOf } from '../bytes.js'
import { describe, rawTensorAdvice, TensoError } from '../errors.js'
import { checkLimit, overLimit } from '../limits.js'
import { DEFAULT_ALIGNMENT } from '../memory.js'
import { isPlainArray, isPlainObject } from '../objects.js'
import { DensePlan } from '../packet/dense.js'
import { formatPath, type Step } from '../path.js'
import type { Plan } from '../plan.js'
import { type AnyAdapter, convert, defaultRegistry, isPromise, type Registry } from '../registry.js'
import { type AnyTypedArray, bodyOf, Tensor, tensor } from '../values/tensor.js'
import { isTensorKind, type TensorKind } from '../values/value.js'
import { Adapted } from './adapted.js'
import { builtinName, errorClassName, isError, storedArrayName } from './builtins.js'
import { DEFAULT_MAX_DEPTH, Tag } from './format.js'
import { kindToNode } from './kinds.js'
import type { SkeletonWriter } from './skeleton-writer.js'

/** Options of `pack`. */
export interface PackOptions {
  /** The adapters to use in place of the default registry's. */
  registry?: Registry
  /** Objects within objects. Default 500. */
  maxDepth?: number
}

/** Options of `planEnvelope`. */
export interface PlanEnvelopeOptions extends PackOptions {
  /** What errors call the value. Default "value". */
  rootName?: string
  /** Asked about each object that is not plain, before the adapters. A number is stored in the object's place. */
  toHandle?: (value: object) => number | undefined
  /** Told of each value that its adapter reads asynchronously. The number is stored as a handle. */
  defer?: (adapted: Promise<Adapted>) => number
  /** Told of each array: the index of its packet, its memory, and whether an adapter gave it. */
  onArray?: (index: number, bytes: Uint8Array, adapted: boolean) => void
}

/** Stands for the id of an adapted value until it is whole: it cannot be rebuilt from parts that contain it. */
const UNFINISHED = -1

const HIDDEN_ERROR_KEYS = ['stack', 'cause', 'errors']

/** Walks a value once, writing its skeleton and planning a packet for each array in it. */
export class Encoder {
  readonly packets: Plan[] = []
  private readonly out: SkeletonWriter
  private readonly options: PlanEnvelopeOptions | undefined
  private readonly registry: Registry
  private readonly maxDepth: number
  private readonly steps: Step[] = []
  private readonly ids = new Map<object, number>()
  private nextId = 0
  private adaptedDepth = 0
  /** The packet of each range of memory, by buffer and then by "offset:length". */
  private ranges: Map<ArrayBufferLike, Map<string, number>> | undefined

  constructor(out: SkeletonWriter, options: PlanEnvelopeOptions | undefined) {
    this.out = out
    this.options = options
    this.registry = options?.registry ?? defaultRegistry
    this.maxDepth = checkLimit('maxDepth', options?.maxDepth ?? DEFAULT_MAX_DEPTH)
  }

  /** `source` is the adapter that made the value, which is not asked about its own result. */
  write(value: unknown, source?: AnyAdapter): void {
    if (typeof value === 'number') this.out.number(value)
    else if (typeof value === 'string') this.out.string(value)
    else if (value === null) this.out.null()
    else if (typeof value === 'object') this.object(value, source)
    else if (typeof value === 'boolean') this.out.boolean(value)
    else if (value === undefined) this.out.undefined()
    else if (typeof value === 'bigint') this.out.bigint(value)
    else throw this.refuse(`${describe(value)}, which cannot be packed: send data in its place`)
  }

  private child(step: Step, value: unknown, source?: AnyAdapter): void {
    this.steps.push(step)
    this.write(value, source)
    this.steps.pop()
  }

  private object(value: object, source?: AnyAdapter): void {
    if (this.wroteReference(value)) return
    if (this.steps.length >= this.maxDepth) {
      throw overLimit(`${this.path()} is ${this.steps.length + 1} objects deep`, 'maxDepth', this.maxDepth)
    }
    const array = isPlainArray(value)
    const plain = array || isPlainObject(value)
    if (!plain && this.wroteHandle(value)) return
    const isOurs = !plain && (isTensorKind(value) || value instanceof Adapted)
    const adapter = isOurs ? undefined : this.registry.match(value, source)
    if (value instanceof Adapted) this.adapted(value, value)
    else if (adapter) this.convert(value, adapter)
    else if (array) this.array(value)
    else if (plain) this.properties(value, Object.keys(value))
    else this.instance(value)
  }

  /** Refers to an object that was met before; else gives it the next id. */
  private wroteReference(value: object): boolean {
    const id = this.ids.get(value)
    if (id === UNFINISHED)
      throw this.refuse('a cycle through an adapter, which cannot be rebuilt: break the cycle')
    if (id === undefined) this.ids.set(value, this.nextId++)
    else this.out.reference(id)
    return id !== undefined
  }

  private wroteHandle(value: object): boolean {
    const handle = this.options?.toHandle?.(value)
    if (handle !== undefined) this.handle(handle)
    return handle !== undefined
  }

  private handle(number: number): void {
    this.out.tagged(Tag.handle, 1)
    this.out.number(number)
  }

  private convert(value: object, adapter: AnyAdapter): void {
    const defer = this.options?.defer
    const packed = adapter.pack !== undefined
    const stored = convert(
      adapter,
      packed ? 'pack' : 'toTenso',
      value,
      () => this.path(),
      defer !== undefined,
    )
    const adapted = (form: unknown): Adapted => new Adapted(adapter.name, packed, form)
    if (defer && isPromise(stored)) this.handle(defer(Promise.resolve(stored).then(adapted)))
    else this.adapted(value, adapted(stored))
  }

  private adapted(value: object, { name, packed, stored }: Adapted): void {
    const id = this.nextId - 1
    this.out.tagged(Tag.adapted, 3)
    this.out.string(name)
    this.out.boolean(packed)
    if (stored === value) this.ids.delete(value)
    else this.ids.set(value, UNFINISHED)
    this.adaptedDepth++
    this.child({ text: packed ? '.pack()' : '.toTenso()' }, stored, this.registry.get(name))
    this.adaptedDepth--
    this.ids.set(value, id)
  }

  private array(items: unknown[]): void {
    const { length } = items
    if (isDense(items)) {
      this.out.array(length)
      for (let i = 0; i < length; i++) this.child(i, items[i])
    } else {
      this.out.tagged(Tag.sparseArray, 2)
      this.out.number(length)
      this.properties(items, Object.keys(items))
    }
  }

  private properties(owner: object, keys: readonly string[]): void {
    this.out.map(keys.length)
    for (const key of keys) {
      this.out.string(key)
      this.child(key, (owner as Record<string, unknown>)[key])
    }
  }

  private instance(value: object): void {
    const arrayName = storedArrayName(value)
    if (arrayName) this.view(arrayName, value as AnyTypedArray)
    else if (isTensorKind(value)) this.tensorKind(value)
    else if (isError(value)) this.error(value)
    else this.builtin(builtinName(value), value)
  }

  private builtin(name: string | undefined, value: object): void {
    const { out } = this
    if (name === undefined)
      throw this.refuse(`${describe(value)}: ${rawTensorAdvice(value) ?? 'register an adapter'}`)
    if (name === 'ArrayBuffer' || name === 'DataView') {
      this.view(name, value as Bytes)
    } else if (name === 'Map') {
      const entries = [...(value as Map<unknown, unknown>)]
      out.tagged(Tag.map, 2 * entries.length)
      entries.forEach(([key, item], i) => {
        this.child({ text: `.keys()[${i}]` }, key)
        this.child(
          { text: typeof key === 'string' ? `.get(${JSON.stringify(key)})` : `.values()[${i}]` },
          item,
        )
      })
    } else if (name === 'Set') {
      const items = [...(value as Set<unknown>)]
      out.tagged(Tag.set, items.length)
      for (let i = 0; i < items.length; i++) this.child({ text: `.values()[${i}]` }, items[i])
    } else if (name === 'RegExp') {
      out.tagged(Tag.regExp, 2)
      out.string((value as RegExp).source)
      out.string((value as RegExp).flags)
    } else {
      out.tagged(name === 'Date' ? Tag.date : Tag.boxed, 1)
      this.write(value.valueOf())
    }
  }

  private error(error: Error): void {
    const keys = Object.keys(error)
    this.out.tagged(Tag.error, 5)
    this.out.string(errorClassName(error))
    this.out.string(String(error.name))
    this.out.string(String(error.message))
    this.properties(
      error,
      HIDDEN_ERROR_KEYS.filter((key) => key in error && !keys.includes(key)),
    )
    this.properties(error, keys)
  }

  private tensor(value: Tensor): void {
    this.located(() => bodyOf(value))
    this.out.tagged(Tag.tensor, 2 + value.shape.length)
    this.out.string(value.dtype)
    const { data } = value
    if (!this.wroteReference(data)) this.view(storedArrayName(data) as string, data, value)
    for (const length of value.shape) this.out.number(length)
  }

  private tensorKind(value: TensorKind): void {
    if (value instanceof Tensor) this.tensor(value)
    else this.kind(value)
  }

  /** Like a tensor's data, the parts are no level of their own, and no adapter is asked about them. */
  private kind(value: Exclude<TensorKind, Tensor>): void {
    const [tag, ...fields] = kindToNode(value)
    this.out.tagged(tag, fields.length)
    for (const field of fields) {
      if (typeof field !== 'object') this.write(field)
      else if (!this.wroteReference(field)) this.instance(field)
    }
  }

  /** `owner` is the tensor whose data this is: it gives the packet its dtype and shape. */
  private view(name: string, source: Bytes, owner?: Tensor): void {
    this.out.tagged(Tag.view, 2)
    this.out.string(name)
    this.out.number(this.located(() => this.packetFor(source, owner)))
  }

  private packetFor(source: Bytes, owner: Tensor | undefined): number {
    const bytes = bytesOf(source, 'the array')
    this.ranges ??= new Map()
    const known = this.ranges.get(bytes.buffer) ?? new Map<string, number>()
    const range = `${bytes.byteOffset}:${bytes.length}`
    let index = known.get(range)
    if (index === undefined) {
      const content = owner ?? tensor(storedArrayName(source) ? (source as AnyTypedArray) : bytes)
      index = this.packets.push(new DensePlan(content, DEFAULT_ALIGNMENT, false)) - 1
      this.ranges.set(bytes.buffer, known.set(range, index))
    }
    this.options?.onArray?.(index, bytes, this.adaptedDepth > 0)
    return index
  }

  /** Puts the path before the message of any error from `action`. */
  private located<T>(action: () => T): T {
    try {
      return action()
    } catch (cause) {
      if (!(cause instanceof TensoError)) throw cause
      throw new TensoError(cause.code, `${this.path()}: ${cause.message}`, { cause })
    }
  }

  private refuse(found: string): TensoError {
    return new TensoError('UNSUPPORTED_VALUE', `${this.path()} is ${found}`)
  }

  private path(): string {
    return formatPath(this.options?.rootName ?? 'value', this.steps)
  }
}

/** Whether an array has neither holes nor named properties. `Object.keys` would make a string of each index. */
function isDense(items: unknown[]): boolean {
  for (let i = 0; i < items.length; i++) if (items[i] === undefined && !(i in items)) return false
  return Object.values(items).length === items.length
}
