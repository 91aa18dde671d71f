// Codecs choose the JavaScript value of a typed scalar.
import { messageOf, parseError, serializeError, ToonError } from './errors.js'
import { isInt64, narrowInt } from './literals.js'
import { invalidOption, oneOf } from './options.js'
import type { ScalarKind, ScalarValue } from './scalars.js'
import type { Scanner } from './scanner.js'

const CODEC_TYPES = [
  'int',
  'decimal',
  'date',
  'time',
  'datetime',
  'uuid',
  'binary',
] as const satisfies CodecType[]

/** The types that a codec can take over. */
export type CodecType = 'int' | 'decimal' | 'date' | 'time' | 'datetime' | 'uuid' | 'binary'

/** An integer. Past the safe range `value` is NaN, and `value64` has it. */
export interface IntPayload {
  readonly value: number
  readonly value64?: bigint
}

/** An `IntPayload` for an int, bytes for binary, and else the text: a decimal's ends in `m`. */
export type CodecPayload = IntPayload | string | Uint8Array

/** Turns one type of scalar into a value of the caller's, and back. */
export interface Codec<T = unknown> {
  /** If given, the codec can be registered for this type alone. */
  readonly type?: CodecType
  /** The caller's value for what was read. */
  fromPayload(payload: CodecPayload): T
  /** What to write for a value. */
  toPayload(value: T): CodecPayload
  /** Whether this codec writes `value`. It is asked about objects only. */
  is(value: unknown): value is T
}

/** Codecs, by the type that each takes over. */
export type CodecRegistry = Partial<Record<CodecType, Codec>>

/** The codecs of one call. */
export type Codecs = ReadonlyMap<ScalarKind, Codec>

let registered: Codecs = new Map()

/** Registers codecs for all later calls. Each replaces the one that its type had. */
export async function use(codecs: CodecRegistry): Promise<void> {
  registered = resolveCodecs(codecs)
}

/** The registered codecs, with those of one call in their place. */
export function resolveCodecs(overrides?: CodecRegistry): Codecs {
  if (!overrides) return registered
  const codecs = new Map(registered)
  for (const [name, codec] of Object.entries(overrides)) {
    if (!codec) continue
    const type = oneOf('the type of a codec', name as CodecType, [...CODEC_TYPES], 'parse')
    if (typeof codec.fromPayload !== 'function' && typeof codec.toPayload !== 'function') {
      throw invalidOption(`the ${type} codec`, codec, 'an object with fromPayload, toPayload and is', 'parse')
    }
    if ((codec.type ?? type) !== type) {
      const message = `Codec type mismatch: a codec of type "${codec.type}" is given for "${type}"`
      throw new ToonError(message, 'parse', { code: 'INVALID_ARGUMENT' })
    }
    codecs.set(type, codec)
  }
  return codecs
}

/** Reads ints as numbers. Past 2^53 it throws, or gives NaN or the nearest number, as `overflow` says. */
export function intNumber(options?: { overflow?: 'throw' | 'nan' | 'lossy' }): Codec<number> {
  const overflow = oneOf('overflow', options?.overflow, ['throw', 'nan', 'lossy'], 'parse')
  return {
    type: 'int',
    fromPayload(payload) {
      const { value, value64 } = payload as IntPayload
      if (value64 === undefined) return value
      if (overflow === 'throw') throw unsafeInteger(value64)
      return overflow === 'nan' ? Number.NaN : Number(value64)
    },
    toPayload(value) {
      if (Number.isSafeInteger(value)) return { value }
      throw serializeError(`${value} is not a safe integer: pass a bigint`)
    },
    is: (value): value is number => Number.isSafeInteger(value),
  }
}

/** Reads every int as a bigint. */
export function intBigInt(): Codec<bigint> {
  return {
    type: 'int',
    fromPayload: (payload) => (payload as IntPayload).value64 ?? BigInt((payload as IntPayload).value),
    toPayload: (value) => intPayload(checkedInt(value)),
    is: (value): value is bigint => typeof value === 'bigint',
  }
}

/** The value of an int scalar. Refuses a bigint past 64 bits. */
export function checkedInt(value: bigint): number | bigint {
  if (isInt64(value)) return narrowInt(value)
  throw serializeError(`the bigint ${value} exceeds signed i64 range: write it with toon.decimal()`)
}

function intPayload(value: number | bigint): IntPayload {
  return typeof value === 'bigint' ? { value: Number.NaN, value64: value } : { value }
}

function unsafeInteger(value: bigint): ToonError {
  const way = "use the intBigInt() codec, or intNumber({ overflow: 'lossy' })"
  return parseError(`${value} is outside JS safe integer range: ${way}`, undefined, {
    code: 'LOSSY_CAST',
  })
}

/** The JavaScript value of a scalar. */
function decodeScalar(kind: ScalarKind, value: ScalarValue, codecs: Codecs): unknown {
  const codec = codecs.size > 0 ? codecs.get(kind) : undefined
  if (!codec) {
    if (typeof value === 'bigint') throw unsafeInteger(value)
    return value
  }
  if (kind === 'int') return codec.fromPayload(intPayload(value as number | bigint))
  return codec.fromPayload(kind === 'decimal' ? `${value}m` : (value as string | Uint8Array))
}

/** The JavaScript value of the scalar that was read last. A failure has its position. */
export function decodeScanned(scanner: Scanner, codecs: Codecs): unknown {
  try {
    return decodeScalar(scanner.kind, scanner.value, codecs)
  } catch (cause) {
    if (cause instanceof ToonError) throw scanner.error(cause.message, scanner.start, { code: cause.code })
    const message = `the ${scanner.kind} codec failed: ${messageOf(cause)}`
    throw scanner.error(message, scanner.start, { code: 'CODEC_FAILED', cause })
  }
}
