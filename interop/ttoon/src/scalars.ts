// The scalars of the format, and how each is written.
import { excerpt, serializeError } from './errors.js'
import { encodeBytes, type TextKind } from './literals.js'
import type { BinaryFormat, Syntax } from './options.js'

export type ScalarKind = 'null' | 'bool' | 'int' | 'float' | 'string' | 'binary' | TextKind

/**
 * An int is a number if that is safe and else a bigint. A decimal (without its `m`), a UUID (without `uuid()`),
 * a date, a time and a datetime are their text.
 */
export type ScalarValue = null | boolean | number | bigint | string | Uint8Array

/** A valid value with its kind. */
export class Scalar {
  constructor(
    readonly kind: ScalarKind,
    readonly value: ScalarValue,
    /** The text of a float that was read with more digits than a double keeps. */
    readonly digits?: string,
  ) {}
}

const ESCAPES: Record<string, string> = { '"': '\\"', '\\': '\\\\', '\n': '\\n', '\r': '\\r', '\t': '\\t' }
const TJSON_ESCAPES: Record<string, string> = { '\b': '\\b', '\f': '\\f' }
// With the u flag, only a surrogate without its partner is of the category Cs.
const SPECIAL = /["\\\p{Cc}\p{Cs}]/u
const EVERY_SPECIAL = new RegExp(SPECIAL, 'gu')
const FIRST_SURROGATE = 0xd800
const BARE_KEY = /^[A-Za-z_]\w*$/

/** The shortest text that reads back as this float, and never as an int: `1.0`, `-0.0`, `1e21`, `nan`. */
export function formatFloat(value: number): string {
  const size = Math.abs(value)
  if (size >= 1e-5 && size < 1e16) return Number.isInteger(value) ? `${value}.0` : String(value)
  if (value === 0) return Object.is(value, -0) ? '-0.0' : '0.0'
  if (Number.isFinite(value)) return value.toExponential().replace('+', '')
  if (Number.isNaN(value)) return 'nan'
  return value > 0 ? 'inf' : '-inf'
}

export function formatBinary(bytes: Uint8Array, format: BinaryFormat): string {
  return `${format}(${encodeBytes(bytes, format)})`
}

/** A quoted string. Refuses half a surrogate pair and, in T-TOON, a control character that has no escape. */
export function formatString(text: string, syntax: Syntax): string {
  if (!SPECIAL.test(text)) return `"${text}"`
  return `"${text.replace(EVERY_SPECIAL, (character) => ESCAPES[character] ?? rareEscape(character, text, syntax))}"`
}

function rareEscape(character: string, text: string, syntax: Syntax): string {
  const code = character.charCodeAt(0)
  const digits = code.toString(16).toUpperCase().padStart(4, '0')
  if (code >= FIRST_SURROGATE) {
    throw serializeError(
      `${excerpt(text)} has the lone surrogate U+${digits}, which UTF-8 cannot hold: mend or drop it`,
    )
  }
  if (syntax === 'tjson') return TJSON_ESCAPES[character] ?? `\\u${digits}`
  throw serializeError(
    `${excerpt(text)} has the control character U+${digits}, which T-TOON cannot escape: write T-JSON`,
  )
}

export function isBareKey(key: string): boolean {
  return BARE_KEY.test(key)
}

/** The key of an entry, without its colon. */
export function formatKey(key: string, syntax: Syntax): string {
  return syntax === 'ttoon' && isBareKey(key) ? key : formatString(key, syntax)
}

export function formatScalar(
  { kind, value, digits }: Scalar,
  syntax: Syntax,
  binaryFormat: BinaryFormat,
): string {
  switch (kind) {
    case 'string':
      return formatString(value as string, syntax)
    case 'float':
      return digits ?? formatFloat(value as number)
    case 'binary':
      return formatBinary(value as Uint8Array, binaryFormat)
    case 'decimal':
      return `${value}m`
    case 'uuid':
      return `uuid(${value})`
    default:
      return String(value)
  }
}
