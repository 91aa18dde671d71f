import { MAX_UINT32, typedArrayName } from '../bytes.js'
import { describe, TensoError } from '../errors.js'
import { explainOverflow, type Limits, overLimit, resolveLimits } from '../limits.js'
import { checkAlignment, DEFAULT_ALIGNMENT } from '../memory.js'
import { isPlainObject } from '../objects.js'
import { formatPath } from '../path.js'
import type { Plan } from '../plan.js'
import { type AnyAdapter, convert, defaultRegistry, type Registry } from '../registry.js'
import { fitsUtf8, utf8Encoder } from '../text.js'
import { type AnyTypedArray, Tensor, tensor } from '../values/tensor.js'
import { type BundleEntry, BundlePlan } from './bundle.js'
import { DensePlan } from './dense.js'
import { MAX_COUNT } from './header.js'

/** Options of `dumps`, `dumpInto`, `packetSize` and `iterDumps`. */
export interface DumpOptions extends Limits {
  /** Adds an XXH3 hash of each body, which readers then check. */
  checkIntegrity?: boolean
  /** The boundary of each body within its packet: a power of two. Default 64. */
  alignment?: number
  /** The adapters to use in place of the default registry's. */
  registry?: Registry
}

/** Python's options that are not implemented. Ignoring one would give other bytes than were asked for. */
interface RefusedOptions {
  compress?: boolean
  alignEntries?: boolean
}

/** Checks a value and measures its packet. */
export function planPacket(value: unknown, options?: DumpOptions): Plan {
  try {
    return new Planner(options).plan(value)
  } catch (error) {
    throw explainOverflow(error)
  }
}

class Planner {
  private readonly limits: Required<Limits>
  private readonly alignment: number
  private readonly hashed: boolean
  private readonly registry: Registry
  private readonly keys: string[] = []

  constructor(options: (DumpOptions & RefusedOptions) | undefined) {
    if (options?.compress || options?.alignEntries) {
      const name = options.compress ? 'compress' : 'alignEntries'
      throw new TensoError('UNSUPPORTED_OPTION', `${name} is not supported: leave it out`)
    }
    this.limits = resolveLimits(options)
    this.alignment = options?.alignment === undefined ? DEFAULT_ALIGNMENT : checkAlignment(options.alignment)
    this.hashed = Boolean(options?.checkIntegrity)
    this.registry = options?.registry ?? defaultRegistry
  }

  /** `source` is the adapter that made the value, which is not asked about its own result. */
  plan(value: unknown, source?: AnyAdapter): Plan {
    if (value instanceof Tensor) return this.dense(value)
    if (typeof value === 'object' && value !== null) {
      const adapter = this.registry.match(value, source)
      if (adapter) return this.adapted(value, adapter)
      if (typedArrayName(value)) return this.dense(tensor(value as AnyTypedArray))
      if (isPlainObject(value)) return this.bundle(Object.entries(value))
      if (Object.prototype.toString.call(value) === '[object Map]')
        return this.bundle([...(value as Map<unknown, unknown>)])
    }
    throw new TensoError(
      'UNSUPPORTED_VALUE',
      `${this.path()} is ${describe(value)}: expected a tensor, a typed array or a plain object of them; register an adapter, or use pack()`,
    )
  }

  private adapted(value: object, adapter: AnyAdapter): Plan {
    return this.plan(
      convert(adapter, 'toTenso', value, () => this.path()),
      adapter,
    )
  }

  private dense(value: Tensor): Plan {
    const { maxDimensions, maxElements } = this.limits
    if (value.shape.length > maxDimensions) {
      throw overLimit(`${this.path()} has ${value.shape.length} dimensions`, 'maxDimensions', maxDimensions)
    }
    if (value.size > maxElements)
      throw overLimit(`${this.path()} has ${value.size} elements`, 'maxElements', maxElements)
    return new DensePlan(value, this.alignment, this.hashed)
  }

  private bundle(entries: [unknown, unknown][]): Plan {
    if (this.keys.length >= this.limits.maxDepth) {
      const found = `${this.path()} is a cycle, or is ${this.keys.length + 1} bundles deep`
      throw overLimit(found, 'maxDepth', this.limits.maxDepth)
    }
    if (entries.length > MAX_COUNT) throw this.tooLarge(`${entries.length} entries`, `${MAX_COUNT} entries`)
    return new BundlePlan(entries.map(([key, value]) => this.entry(key, value)))
  }

  private entry(key: unknown, value: unknown): BundleEntry {
    if (typeof key !== 'string' || !fitsUtf8(key)) {
      const found = typeof key === 'string' ? `${JSON.stringify(key)}, with a lone surrogate` : describe(key)
      throw new TensoError('INVALID_KEY', `a key of ${this.path()} is ${found}: expected well-formed text`)
    }
    this.keys.push(key)
    const packet = this.plan(value)
    if (packet.byteLength > MAX_UINT32) throw this.tooLarge(`${packet.byteLength} bytes`, '4 GiB in an entry')
    this.keys.pop()
    return { key: utf8Encoder.encode(key), packet }
  }

  private tooLarge(found: string, most: string): TensoError {
    return new TensoError(
      'LIMIT_EXCEEDED',
      `${this.path()} has ${found}, but a bundle holds at most ${most}: use pack()`,
    )
  }

  private path(): string {
    return formatPath('value', this.keys)
  }
}
