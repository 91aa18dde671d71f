import { messageOf, serializeError, ToonError } from './errors.js'
import { isBareKey } from './scalars.js'

/** The keys and indexes from the root to the value at hand. A failure leaves it where it happened. */
export type Path = (string | number)[]

const MAX_SHOWN_STEPS = 16

/** Runs a walk over a value, and puts the path of its failure in the message. */
export function withPath<T>(walk: (path: Path) => T): T {
  const path: Path = []
  try {
    return walk(path)
  } catch (cause) {
    const message = `cannot write ${formatPath(path)}: ${messageOf(cause)}`
    throw serializeError(message, cause instanceof ToonError ? { code: cause.code } : { cause })
  }
}

function formatPath(path: Path): string {
  const steps = path
    .slice(0, MAX_SHOWN_STEPS)
    .map((step) => (typeof step === 'string' && isBareKey(step) ? `.${step}` : `[${JSON.stringify(step)}]`))
  return `value${steps.join('')}${path.length > MAX_SHOWN_STEPS ? '…' : ''}`
}
