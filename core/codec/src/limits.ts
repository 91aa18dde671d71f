import { invalidArgument, TensoError } from './errors.js'

/** Limits on a packet, in reading and in writing. The defaults are those of Python's reader. */
export interface Limits {
  /** Dimensions of one tensor. Default 32. */
  maxDimensions?: number
  /** Elements of one tensor. Default 10^9. */
  maxElements?: number
  /** Bundles around a tensor. Default 64. */
  maxDepth?: number
}

export const DEFAULT_LIMITS: Required<Limits> = { maxDimensions: 32, maxElements: 1e9, maxDepth: 64 }

/** Fills in the defaults. */
export function resolveLimits(options: Limits | undefined): Required<Limits> {
  if (options == null) return DEFAULT_LIMITS
  return {
    maxDimensions: checkLimit('maxDimensions', options.maxDimensions ?? DEFAULT_LIMITS.maxDimensions),
    maxElements: checkLimit('maxElements', options.maxElements ?? DEFAULT_LIMITS.maxElements),
    maxDepth: checkLimit('maxDepth', options.maxDepth ?? DEFAULT_LIMITS.maxDepth),
  }
}

/** Refuses NaN and the like, which would turn a limit off without a word. */
export function checkLimit(name: string, limit: number): number {
  if (typeof limit === 'number' && limit >= 0) return limit
  throw invalidArgument(name, limit, 'a number, 0 or more')
}

/** The error for something over a limit that the caller can raise. */
export function overLimit(found: string, option: keyof Limits, limit: number): TensoError {
  return new TensoError('LIMIT_EXCEEDED', `${found}, over the limit of ${limit}: raise ${option} to allow it`)
}

/** Gives a code to the stack overflow that a very high `maxDepth` lets through. */
export function explainOverflow(error: unknown): unknown {
  if (!(error instanceof RangeError && error.message.includes('call stack'))) return error
  return new TensoError('LIMIT_EXCEEDED', 'the value is nested too deeply for the call stack', {
    cause: error,
  })
}
