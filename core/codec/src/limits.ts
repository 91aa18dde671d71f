import { invalidArgument, TensoError } from './errors.js'
import { keepSpecimen } from './specimens.js'

/** Limits on a packet, in reading and in writing. All defaults but `maxBytes` are Python's fixed limits. */
export interface Limits {
  /** Dimensions of one tensor. Default 32. */
  maxDimensions?: number
  /** Elements of one tensor. Default 10^9. */
  maxElements?: number
  /** Bundles around a tensor. Default 64. */
  maxDepth?: number
  /** All the bodies of a packet together, at their size after decompression. Default 4 GiB. */
  maxBytes?: number
}

export const DEFAULT_LIMITS: Required<Limits> = {
  maxDimensions: 32,
  maxElements: 1e9,
  maxDepth: 64,
  maxBytes: 2 ** 32,
}

/** Fills in the defaults. */
export function resolveLimits(options: Limits | undefined): Required<Limits> {
  if (options == null) return DEFAULT_LIMITS
  return {
    maxDimensions: checkLimit('maxDimensions', options.maxDimensions ?? DEFAULT_LIMITS.maxDimensions),
    maxElements: checkLimit('maxElements', options.maxElements ?? DEFAULT_LIMITS.maxElements),
    maxDepth: checkLimit('maxDepth', options.maxDepth ?? DEFAULT_LIMITS.maxDepth),
    maxBytes: checkLimit('maxBytes', options.maxBytes ?? DEFAULT_LIMITS.maxBytes),
  }
}

/** Refuses NaN and the like, which would turn a limit off without a word. */
export function checkLimit(name: string, limit: number): number {
  if (typeof limit === 'number' && limit >= 0) return limit
  throw invalidArgument(name, limit, 'a number, 0 or more')
}

type LimitName = keyof Limits | 'maxTensorBytes'

/** Errors about a number of bytes, which a server answers differently from those about form. */
const oversize = new WeakSet<TensoError>()

/** The error for something over a limit that the caller can raise. */
export function overLimit(found: string, option: LimitName, limit: number): TensoError {
  const message = `${found}, over the limit of ${limit}: raise ${option} to allow it`
  const error = new TensoError('LIMIT_EXCEEDED', message)
  if (option === 'maxBytes' || option === 'maxTensorBytes') oversize.add(error)
  return error
}

/** Whether something was refused for its bytes, and not for its rank, elements or depth. */
export function isOversize(error: TensoError): boolean {
  return error.code === 'OUT_OF_MEMORY' || oversize.has(error)
}

/** What an error calls a value. An object is spelt only when a check fails. */
type Subject = string | { toString(): string }

/** Applies `maxDimensions`. */
export function checkRank(subject: Subject, rank: number, { maxDimensions }: Required<Limits>): void {
  if (rank > maxDimensions)
    throw overLimit(`${subject} has ${rank} dimensions`, 'maxDimensions', maxDimensions)
}

/** Applies `maxElements`, and returns the size. */
export function checkSize(subject: Subject, size: number, { maxElements }: Required<Limits>): number {
  if (size <= maxElements) return size
  throw overLimit(`${subject} has ${size} elements`, 'maxElements', maxElements)
}

/** Applies `maxDepth` to a bundle that is being read: the outermost has depth 1. */
export function checkDepth(depth: number, { maxDepth }: Required<Limits>): void {
  if (depth > maxDepth) throw overLimit(`the packet is ${depth} bundles deep`, 'maxDepth', maxDepth)
}

/** Applies `maxBytes` to the bodies of one packet, one after another. */
export class ByteBudget {
  private readonly maxBytes: number
  private spent = 0

  constructor({ maxBytes }: Required<Limits>) {
    this.maxBytes = maxBytes
  }

  /** Counts a body. Call it before allocating one. */
  spend(subject: Subject, byteLength: number): void {
    const before = this.spent
    this.spent += byteLength
    if (this.spent <= this.maxBytes) return
    const total = before > 0 ? `, which makes ${this.spent} in all` : ''
    throw overLimit(`${subject} has ${byteLength} bytes of data${total}`, 'maxBytes', this.maxBytes)
  }
}

keepSpecimen(new ByteBudget(DEFAULT_LIMITS))

/** Gives a code to the stack overflow that a very high `maxDepth` lets through. */
export function explainOverflow(error: unknown): unknown {
  if (!(error instanceof RangeError && error.message.includes('call stack'))) return error
  return new TensoError('LIMIT_EXCEEDED', 'the value is nested too deeply for the call stack', {
    cause: error,
  })
}
