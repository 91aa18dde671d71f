// From a JavaScript value to a scalar of the format.
import { describe, typedArrayName } from '#codec'
import { type CodecPayload, type Codecs, checkedInt, type IntPayload } from './codecs.js'
import { serializeError } from './errors.js'
import { isLiteral, literalFault, type TextKind } from './literals.js'
import { isTagged } from './markers.js'
import { Scalar, type ScalarKind } from './scalars.js'

const NULL = new Scalar('null', null)

/** The checked scalar that a value stands for. Undefined for all else: lists, objects, and what has no form. */
export function toScalar(value: unknown, codecs: Codecs): Scalar | undefined {
  switch (typeof value) {
    case 'string':
      return new Scalar('string', value)
    case 'number':
      return new Scalar(Number.isSafeInteger(value) && !Object.is(value, -0) ? 'int' : 'float', value)
    case 'boolean':
      return new Scalar('bool', value)
    case 'bigint':
      return new Scalar('int', checkedInt(value))
    case 'object':
      return value === null ? NULL : objectScalar(value, codecs)
    default:
      return undefined
  }
}

function objectScalar(value: object, codecs: Codecs): Scalar | undefined {
  if (value instanceof Scalar) return value
  if (Array.isArray(value)) return undefined
  if (isBytes(value)) return new Scalar('binary', value)
  if (isDate(value)) {
    if (Number.isNaN(value.getTime())) throw serializeError('the Date is invalid: pass a valid one, or null')
    return literal('datetime', value.toISOString())
  }
  if (isTagged(value)) return literal(value.$type, value.value)
  for (const [kind, codec] of codecs) {
    if (codec.is?.(value)) return fromPayload(kind, codec.toPayload(value))
  }
  return undefined
}

/** The checked scalar for what a codec returned. */
export function fromPayload(kind: ScalarKind, payload: CodecPayload): Scalar {
  if (kind === 'binary') {
    if (isBytes(payload)) return new Scalar(kind, payload)
    throw serializeError(`the binary codec returned ${describe(payload)}: expected a Uint8Array`)
  }
  if (kind !== 'int') return literal(kind as TextKind, payload)
  const { value, value64 } = (payload ?? {}) as IntPayload
  if (typeof value64 === 'bigint') return new Scalar(kind, checkedInt(value64))
  if (value64 === undefined && Number.isSafeInteger(value)) return new Scalar(kind, value)
  throw serializeError(
    'the int codec returned no integer: expected a safe integer in value, or a bigint in value64',
  )
}

function literal(kind: TextKind, given: unknown): Scalar {
  if (typeof given !== 'string')
    throw serializeError(`invalid ${kind}: found ${describe(given)}, expected a string`)
  const text = kind === 'decimal' && given.endsWith('m') ? given.slice(0, -1) : given
  if (isLiteral(kind, text)) return new Scalar(kind, text)
  throw serializeError(literalFault(kind, given))
}

function isBytes(value: unknown): value is Uint8Array {
  return typedArrayName(value) === 'Uint8Array'
}

function isDate(value: object): value is Date {
  return 'getTime' in value && Object.prototype.toString.call(value) === '[object Date]'
}
