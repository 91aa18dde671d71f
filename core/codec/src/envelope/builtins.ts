import { platform } from '#platform'
import { typedArrayName } from '../bytes.js'
import { className, TensoError } from '../errors.js'
import { defineOwn } from '../objects.js'
import { viewAs } from '../packet/body.js'
import { dtypeOfArray, type TypedArrayClass } from '../values/dtypes.js'
import { malformed } from './format.js'

/** For each built-in class, a method that throws unless it is called on a true instance, of any realm. */
const BRAND_CHECKS = new Map<string, (value: object) => unknown>([
  ['Date', (value) => Date.prototype.getTime.call(value)],
  ['RegExp', (value) => Reflect.get(RegExp.prototype, 'source', value)],
  ['Map', (value) => Map.prototype.has.call(value, 0)],
  ['Set', (value) => Set.prototype.has.call(value, 0)],
  ['Boolean', (value) => Boolean.prototype.valueOf.call(value)],
  ['Number', (value) => Number.prototype.valueOf.call(value)],
  ['String', (value) => String.prototype.valueOf.call(value)],
  ['BigInt', (value) => BigInt.prototype.valueOf.call(value)],
  ['ArrayBuffer', (value) => Reflect.get(ArrayBuffer.prototype, 'byteLength', value)],
  ['DataView', (value) => Reflect.get(DataView.prototype, 'buffer', value)],
])

/** The name of the built-in class that made an object; undefined for subclasses and namesakes. */
export function builtinName(value: object): string | undefined {
  const name = className(value)
  const check = BRAND_CHECKS.get(name)
  try {
    check?.(value)
    return check && name
  } catch {
    return undefined
  }
}

/** The class under which a typed array is stored. */
export function storedArrayName(value: object): string | undefined {
  const name = typedArrayName(value)
  return name === 'Uint8Array' && platform.isBuffer(value) ? 'Buffer' : name
}

/** Makes an object of the named class over a packet's body. Only an ArrayBuffer needs a copy. */
export function makeView(name: string, body: Uint8Array): object {
  if (name === 'Buffer') return platform.toBuffer(body)
  if (name === 'DataView') return new DataView(body.buffer, body.byteOffset, body.length)
  if (name === 'ArrayBuffer') return new Uint8Array(body).buffer
  const info = dtypeOfArray(name)
  if (!info || body.length % (info.bits / 8)) throw malformed(`${body.length} bytes are not a ${name}`)
  const array: TypedArrayClass | undefined = Reflect.get(globalThis, name)
  if (array) return viewAs(array, body, 0, body.length)
  throw new TensoError('UNSUPPORTED_VALUE', `this runtime has no ${name}: send tensor(array) in its place`)
}

const ERROR_MAKERS = new Map<string, (message: string, name: string) => Error>([
  ['TensoError', (message) => new TensoError('UNKNOWN', message)],
  ['AggregateError', (message) => new AggregateError([], message)],
  ['DOMException', (message, name) => new DOMException(message, name)],
  ...[Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError].map(
    (type) => [type.name, (message: string) => new type(message)] as const,
  ),
])

/** Whether a value is an error of any realm. */
export function isError(value: object): value is Error {
  return value instanceof Error || Object.prototype.toString.call(value) === '[object Error]'
}

/** The nearest class of an error that every receiver has. */
export function errorClassName(error: Error): string {
  if (error instanceof TensoError) return 'TensoError'
  for (let link: object | null = error; link; link = Object.getPrototypeOf(link)) {
    if (ERROR_MAKERS.has(className(link))) return className(link)
  }
  return 'Error'
}

/** Makes an error that has no properties yet but its name and message. */
export function makeError(type: string, name: string, message: string): Error {
  const error = ERROR_MAKERS.get(type)?.(message, name)
  if (!error) throw malformed(`${JSON.stringify(type)} is not a class of error`)
  if (error.name !== name) defineOwn(error, 'name', name, false)
  // The reader's own stack would mislead.
  delete error.stack
  return error
}
