import { typedArrayName } from '../bytes.js'
import { describe, rawTensorAdvice, TensoError } from '../errors.js'
import {
  ByteBudget,
  checkRank,
  checkSize,
  explainOverflow,
  type Limits,
  overLimit,
  resolveLimits,
} from '../limits.js'
import { checkAlignment, DEFAULT_ALIGNMENT } from '../memory.js'
import { isPlainObject } from '../objects.js'
import { formatPath } from '../path.js'
import type { PacketPlan, Plan } from '../plan.js'
import { type AnyAdapter, convert, defaultRegistry, type Registry } from '../registry.js'
import { keepSpecimen } from '../specimens.js'
import { fitsUtf8, utf8Encoder } from '../text.js'
import { RaggedArray } from '../values/ragged.js'
import { partsOf, SparseTensor } from '../values/sparse.js'
import { contiguousTensor, gather, isStrided, type StridedView } from '../values/strided.js'
import { StringTensor } from '../values/strings.js'
import { type AnyTypedArray, sizeOf, Tensor, tensor } from '../values/tensor.js'
import { isTensorKind, type TensorKind } from '../values/value.js'
import { BundlePlan, isRaggedLayout, raggedEntries } from './bundle.js'
import type { Field } from './container.js'
import { DensePlan } from './dense.js'
import { MAX_COUNT } from './header.js'
import { planQuantized } from './quantized.js'
import { SparsePlan } from './sparse.js'
import { planStrings } from './strings.js'

/** Options of `dumps`, `dumpInto`, `packetSize` and `iterDumps`. */
export interface DumpOptions extends Limits {
  /** Adds an XXH3 hash of each body, which readers then check. As in Python, sparse matrices get none. */
  checkIntegrity?: boolean
  /** Compresses a dense tensor with LZ4. Entries of a bundle stay plain, or Python could not read them. */
  compress?: boolean
  /** The boundary of each body within its packet: a power of two. Default 64. */
  alignment?: number
  /** Pads bundles and sparse matrices so that the bodies in them load as views. Python reads the result. */
  alignEntries?: boolean
  /** Refuses a strided view that would have to be copied into order. */
  strict?: boolean
  /** The adapters to use in place of the default registry's. */
  registry?: Registry
}

/** Checks a value and measures its packet. Under `compress`, this compresses it. */
export function planPacket(value: unknown, options?: DumpOptions): Plan {
  const plan = planPlain(value, options)
  return options?.compress && plan instanceof DensePlan ? plan.compressed() : plan
}

/** The length of a value's packet or, under `compress`, a bound on it. */
export function measurePacket(value: unknown, options?: DumpOptions): number {
  const plan = planPlain(value, options)
  return options?.compress && plan instanceof DensePlan ? plan.compressedBound() : plan.byteLength
}

function planPlain(value: unknown, options: DumpOptions | undefined): Plan {
  try {
    const plan = new Planner(options).plan(value)
    return plan.fixedAt?.(0) ?? plan
  } catch (error) {
    throw explainOverflow(error)
  }
}

class Planner {
  private readonly limits: Required<Limits>
  private readonly budget: ByteBudget
  private readonly alignment: number
  /** Of the bodies in a bundle or a sparse matrix, counted from the start of the whole packet. */
  private readonly boundary: number
  private readonly hashed: boolean
  private readonly strict: boolean
  private readonly registry: Registry
  private readonly keys: string[] = []

  constructor(options: DumpOptions | undefined) {
    this.limits = resolveLimits(options)
    this.budget = new ByteBudget(this.limits)
    this.alignment = options?.alignment === undefined ? DEFAULT_ALIGNMENT : checkAlignment(options.alignment)
    this.boundary = options?.alignEntries ? Math.max(this.alignment, DEFAULT_ALIGNMENT) : 1
    this.hashed = Boolean(options?.checkIntegrity)
    this.strict = Boolean(options?.strict)
    this.registry = options?.registry ?? defaultRegistry
  }

  /** `source` is the adapter that made the value, which is not asked about its own result. */
  plan(value: unknown, source?: AnyAdapter): PacketPlan {
    if (value instanceof Tensor) return this.dense(value)
    if (isTensorKind(value)) return this.own(value)
    if (typeof value === 'object' && value !== null) {
      const adapter = this.registry.match(value, source)
      if (adapter) return this.adapted(value, adapter)
      if (typedArrayName(value)) return this.dense(tensor(value as AnyTypedArray))
      if (isStrided(value)) return this.strided(value)
      if (isPlainObject(value)) return this.usersBundle(Object.entries(value))
      if (Object.prototype.toString.call(value) === '[object Map]')
        return this.usersBundle([...(value as Map<unknown, unknown>)])
    }
    const advice =
      rawTensorAdvice(value) ??
      'expected a tensor, a typed array or a plain object of them; register an adapter, or use pack()'
    throw new TensoError('UNSUPPORTED_VALUE', `${this} is ${describe(value)}: ${advice}`)
  }

  /** The path of the value at hand. The planner is handed to checks as a name, to be spelt only on failure. */
  toString(): string {
    return formatPath('value', this.keys)
  }

  private dense(value: Tensor): PacketPlan {
    const plan = new DensePlan(value, this.alignment, this.hashed)
    this.admit(value.shape, plan.bodyLength)
    return plan
  }

  private own(value: TensorKind): PacketPlan {
    if (value instanceof Tensor) return this.dense(value)
    if (value instanceof RaggedArray) return new BundlePlan(this.entries(raggedEntries(value)), this.boundary)
    if (value instanceof SparseTensor) {
      checkRank(this, value.shape.length, this.limits)
      for (const part of partsOf(value)) this.admit(part.shape, part.byteLength)
      return new SparsePlan(value, this.boundary)
    }
    if (value instanceof StringTensor) {
      this.admit(value.shape, value.offsets.byteLength + value.data.length)
      return planStrings(value, this.hashed)
    }
    this.admit(value.shape, 2 * value.scales.byteLength + value.data.length)
    return planQuantized(value, this.alignment, this.hashed)
  }

  private admit(shape: readonly number[], byteLength: number): void {
    checkRank(this, shape.length, this.limits)
    checkSize(this, sizeOf(shape), this.limits)
    this.budget.spend(this, byteLength)
  }

  private adapted(value: object, adapter: AnyAdapter): PacketPlan {
    return this.plan(
      convert(adapter, 'toTenso', value, () => String(this)),
      adapter,
    )
  }

  private strided(view: StridedView): PacketPlan {
    const contiguous = contiguousTensor(view)
    if (contiguous) return this.dense(contiguous)
    if (this.strict) {
      const found = `${this} has shape [${view.shape}] and stride [${view.stride}]`
      throw new TensoError('NOT_CONTIGUOUS', `${found}, which takes a copy to put in order: leave out strict`)
    }
    // Before the copy: with a stride of 0, a small array stands for any number of elements.
    this.admit(view.shape, (sizeOf(view.shape) * view.data.byteLength) / view.data.length)
    return new DensePlan(gather(view), this.alignment, this.hashed)
  }

  private usersBundle(given: [unknown, unknown][]): PacketPlan {
    const entries = this.entries(given)
    const keys = given.map(([key]) => key)
    const tensors = entries.map(({ packet }) => packet instanceof DensePlan && packet.tensor)
    if (isRaggedLayout(keys, tensors)) {
      const found = `${this} has the keys that mark a ragged array, and would load as one`
      throw new TensoError('INVALID_KEY', `${found}: rename them, or use RaggedArray.fromRowSplits()`)
    }
    return new BundlePlan(entries, this.boundary)
  }

  private entries(given: [unknown, unknown][]): Field[] {
    if (this.keys.length >= this.limits.maxDepth) {
      const found = `${this} is a cycle, or is ${this.keys.length + 1} bundles deep`
      throw overLimit(found, 'maxDepth', this.limits.maxDepth)
    }
    if (given.length > MAX_COUNT) {
      const found = `${this} has ${given.length} entries`
      throw new TensoError('LIMIT_EXCEEDED', `${found}, but a bundle holds at most ${MAX_COUNT}: use pack()`)
    }
    return given.map(([key, value]) => this.entry(key, value))
  }

  private entry(key: unknown, value: unknown): Field {
    if (typeof key !== 'string' || !fitsUtf8(key)) {
      const found = typeof key === 'string' ? `${JSON.stringify(key)}, with a lone surrogate` : describe(key)
      throw new TensoError('INVALID_KEY', `a key of ${this} is ${found}: expected well-formed text`)
    }
    this.keys.push(key)
    const packet = this.plan(value)
    this.keys.pop()
    return { key: utf8Encoder.encode(key), packet }
  }
}

keepSpecimen(new Planner(undefined))
keepSpecimen(planPacket(tensor(new Float32Array(1))))
