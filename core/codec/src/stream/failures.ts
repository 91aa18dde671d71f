import { TensoError } from '../errors.js'

/** The error for a call whose signal has fired. */
function aborted(signal: AbortSignal): TensoError {
  return new TensoError('ABORTED', `the call was aborted: ${reasonOf(signal.reason)}`, {
    cause: signal.reason,
  })
}

/** Throws if the signal has fired. */
export function checkSignal(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw aborted(signal)
}

/** Settles as `promise` does, or rejects as soon as the signal fires. */
export function abortable<T>(promise: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return promise
  return new Promise((resolve, reject) => {
    const abort = () => reject(aborted(signal))
    if (signal.aborted) abort()
    else signal.addEventListener('abort', abort)
    promise.finally(() => signal.removeEventListener('abort', abort)).then(resolve, reject)
  })
}

/** Gives a code to the failure of a stream or of the system. `what` is what could not be done. */
export function ioFailure(what: string, cause: unknown): TensoError {
  if (cause instanceof TensoError) return cause
  return new TensoError('IO_ERROR', `cannot ${what}: ${reasonOf(cause)}`, { cause })
}

/** The error for a stream on which an earlier call stopped partway. */
export function outOfStep(end: 'source' | 'sink', cause: unknown): TensoError {
  const message = `the ${end} is out of step, as an earlier call failed on it (${reasonOf(cause)}): open a new one`
  return new TensoError('OUT_OF_STEP', message, { cause })
}

/** The error for a Web stream that someone else holds. */
export function locked(holder: 'reader' | 'writer'): TensoError {
  return new TensoError(
    'STREAM_LOCKED',
    `the stream is locked to another ${holder}: call its releaseLock() first`,
  )
}

function reasonOf(cause: unknown): string {
  return cause instanceof Error ? cause.message : String(cause)
}
