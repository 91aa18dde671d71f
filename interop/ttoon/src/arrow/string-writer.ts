import type { Syntax } from '../options.js'
import { unwritable } from './failures.js'
import type { Output } from './output.js'

const QUOTE = 0x22
const BACKSLASH = 0x5c
/** In UTF-8 the controls from U+0080 to U+009F are this byte and then their own code. */
const C1_LEAD = 0xc2
const C1_END = 0xa0

const TTOON_ESCAPES: Record<number, string> = { 9: '\\t', 10: '\\n', 13: '\\r', 34: '\\"', 92: '\\\\' }
const ESCAPES = {
  ttoon: TTOON_ESCAPES,
  tjson: { ...TTOON_ESCAPES, 8: '\\b', 12: '\\f' } as typeof TTOON_ESCAPES,
}
const NEEDS_A_LOOK = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(byte < 0x20 || byte === QUOTE || byte === BACKSLASH || byte === 0x7f || byte === C1_LEAD),
)

/** Writes the bytes of one cell, from `start` to `end`. */
export type SpanWriter = (out: Output, source: Uint8Array, start: number, end: number) => void

/** Writes UTF-8 as quoted strings, without decoding it. */
export function stringWriter(column: string, syntax: Syntax): SpanWriter {
  const escapeOf = (code: number): string => {
    const short = ESCAPES[syntax][code]
    if (short) return short
    const digits = code.toString(16).toUpperCase().padStart(4, '0')
    if (syntax === 'tjson') return `\\u${digits}`
    throw unwritable(
      column,
      `has the control character U+${digits}, which T-TOON cannot escape: write T-JSON`,
    )
  }
  return (out, source, start, end) => {
    let bytes = out.reserve(end - start + 2)
    let length = out.length
    bytes[length++] = QUOTE
    for (let at = start; at < end; at++) {
      const byte = source[at]
      if (NEEDS_A_LOOK[byte] === 0 || (byte === C1_LEAD && !(at + 1 < end && source[at + 1] < C1_END))) {
        bytes[length++] = byte
        continue
      }
      out.length = length
      out.ascii(escapeOf(byte === C1_LEAD ? source[++at] : byte))
      bytes = out.reserve(end - at)
      length = out.length
    }
    bytes[length++] = QUOTE
    out.length = length
  }
}
