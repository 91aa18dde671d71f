/** Every failure of this package. `code` is stable: branch on it, not on the message. */
export class TensoError extends Error {
  static {
    Object.defineProperty(TensoError.prototype, 'name', {
      value: 'TensoError',
      writable: true,
      configurable: true,
    })
  }

  readonly code: string

  constructor(code: string, message: string, options?: ErrorOptions) {
    super(message, options)
    this.code = code
  }
}

/** Names what a value is, for messages: "a function", "an Array", "null". */
export function describe(value: unknown): string {
  if (value === null || value === undefined) return String(value)
  const name = typeof value === 'object' ? className(value) || 'object' : typeof value
  return `${/^[aeio]/i.test(name) ? 'an' : 'a'} ${name}`
}

/** The name of the class that made an object, whatever its own keys say. */
export function className(value: object): string {
  const name: unknown = Object.getPrototypeOf(value)?.constructor?.name
  return typeof name === 'string' ? name : ''
}

/** The way out for a `RawTensor`, which no packet holds. It is told by its method: the codec does not load it. */
export function rawTensorAdvice(value: unknown): string | undefined {
  const isRaw = typeof (value as { dequantize?: unknown } | null | undefined)?.dequantize === 'function'
  return isRaw ? 'call its dequantize(), or send its data as bytes' : undefined
}

/** The error for an argument or option of the wrong kind. */
export function invalidArgument(name: string, found: unknown, expected: string): TensoError {
  const shown = typeof found === 'number' ? found : describe(found)
  return new TensoError('INVALID_ARGUMENT', `${name} is ${shown}: expected ${expected}`)
}

/** The error for input that ends before something that it announces. */
export function truncated(what: string, needed: number, available: number): TensoError {
  return new TensoError('TRUNCATED', `${what} needs ${needed} bytes, but only ${available} are there`)
}
