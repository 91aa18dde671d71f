// The error classes of ECMWF's binding, each of them a TensoError with a `code`.
import { invalidArgument, TensoError } from '#codec'

/** What an error may carry besides its message. */
export interface ErrorDetails extends ErrorOptions {
  /** Replaces the class's usual code. */
  code?: string
}

/** Every failure of `tenso-js/tensogram`. */
export abstract class TensogramError extends TensoError {
  /** The same text as `message`. */
  readonly rawMessage: string

  constructor(usualCode: string, message: string, details: ErrorDetails = {}) {
    super(details.code ?? usualCode, message, details)
    this.rawMessage = message
  }
}

/** The preamble, a frame or the postamble is damaged. */
export class FramingError extends TensogramError {
  override readonly name = 'FramingError'
  constructor(message: string, details?: ErrorDetails) {
    super('MALFORMED', message, details)
  }
}

/** Metadata or a descriptor breaks the format's rules. */
export class MetadataError extends TensogramError {
  override readonly name = 'MetadataError'
  constructor(message: string, details?: ErrorDetails) {
    super('INVALID_METADATA', message, details)
  }
}

/** Values cannot pass through the pipeline that their descriptor names. */
export class EncodingError extends TensogramError {
  override readonly name = 'EncodingError'
  constructor(message: string, details?: ErrorDetails) {
    super('INVALID_ENCODING', message, details)
  }
}

/** A codec failed, or is missing. */
export class CompressionError extends TensogramError {
  override readonly name = 'CompressionError'
  constructor(message: string, details?: ErrorDetails) {
    super('CORRUPT_COMPRESSION', message, details)
  }
}

/** There is no such message, object or range. */
export class ObjectError extends TensogramError {
  override readonly name = 'ObjectError'
  constructor(message: string, details?: ErrorDetails) {
    super('OUT_OF_RANGE', message, details)
  }
}

/** A file, stream or sink failed. */
export class IoError extends TensogramError {
  override readonly name = 'IoError'
  constructor(message: string, details?: ErrorDetails) {
    super('IO_ERROR', message, details)
  }
}

/** A server failed. */
export class RemoteError extends TensogramError {
  override readonly name = 'RemoteError'
  constructor(message: string, details?: ErrorDetails) {
    super('HTTP_ERROR', message, details)
  }
}

/** An argument or option is of the wrong kind. */
export class InvalidArgumentError extends TensogramError {
  override readonly name = 'InvalidArgumentError'
  constructor(message: string, details?: ErrorDetails) {
    super('INVALID_ARGUMENT', message, details)
  }
}

/** A stream needs more than `maxBufferBytes`. */
export class StreamingLimitError extends TensogramError {
  override readonly name = 'StreamingLimitError'
  constructor(message: string, details?: ErrorDetails) {
    super('LIMIT_EXCEEDED', message, details)
  }
}

/** A frame could not be verified. */
export abstract class IntegrityError extends TensogramError {
  /** Undefined for a frame that holds no object. */
  readonly objectIndex: number | undefined

  constructor(code: string, message: string, objectIndex?: number) {
    super(code, message)
    this.objectIndex = objectIndex
  }
}

/** A frame's bytes do not give its hash. Both hashes are in hex. */
export class HashMismatchError extends IntegrityError {
  override readonly name = 'HashMismatchError'
  readonly expected: string | undefined
  readonly actual: string | undefined

  constructor(message: string, found: { expected?: string; actual?: string; objectIndex?: number } = {}) {
    super('INTEGRITY_FAILED', message, found.objectIndex)
    this.expected = found.expected
    this.actual = found.actual
  }
}

/** Verification was asked for, and the frame has no hash. */
export class MissingHashError extends IntegrityError {
  override readonly name = 'MissingHashError'
  constructor(message: string, objectIndex?: number) {
    super('MISSING_HASH', message, objectIndex)
  }
}

/** The error for an argument or option of the wrong kind. */
export function badArgument(name: string, found: unknown, expected: string): InvalidArgumentError {
  return new InvalidArgumentError(invalidArgument(name, found, expected).message)
}

/** Runs `work`, and gives a TensoError from a lower layer the class `Kind`. Its code stays. */
export function failingAs<T>(Kind: new (message: string, details?: ErrorDetails) => Error, work: () => T): T {
  try {
    return work()
  } catch (cause) {
    if (cause instanceof TensogramError || !(cause instanceof TensoError)) throw cause
    throw new Kind(cause.message, { code: cause.code, cause })
  }
}
