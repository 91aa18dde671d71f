/// <reference lib="es2024.string" />
import { TensoError } from './errors.js'

// Without the DOM library, the name is a value only.
export const utf8Encoder: InstanceType<typeof TextEncoder> = new TextEncoder()

// Without ignoreBOM a leading U+FEFF would be dropped.
const utf8Decoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true })
const lenientDecoder = /* @__PURE__ */ new TextDecoder('utf-8', { ignoreBOM: true })

/** Up to this length a loop over ASCII beats a call into the runtime. */
export const SHORT_TEXT = 31

/** Decoded at a time, so that no long string is made. */
const PIECE_BYTES = 2 ** 16

/** Whether UTF-8 can hold a string: it has no lone surrogate. */
export function fitsUtf8(text: string): boolean {
  return text.isWellFormed()
}

/** Decodes UTF-8, and refuses anything else. */
export function decodeUtf8(bytes: Uint8Array, start: number, end: number): string {
  if (end - start <= SHORT_TEXT) {
    let text = ''
    let at = start
    while (at < end && bytes[at] < 0x80) text += String.fromCharCode(bytes[at++])
    if (at === end) return text
  }
  const encoded = bytes.subarray(start, end)
  try {
    // Browsers do not decode shared memory.
    return utf8Decoder.decode(encoded.buffer instanceof ArrayBuffer ? encoded : new Uint8Array(encoded))
  } catch (cause) {
    throw new TensoError('MALFORMED', `the text at byte ${start} is not UTF-8`, { cause })
  }
}

/** Decodes what is shown or was checked before. Bytes that are not UTF-8 become U+FFFD. */
export function decodeLeniently(bytes: Uint8Array | Int8Array): string {
  return lenientDecoder.decode(bytes)
}

/** Whether bytes of any length are UTF-8. */
export function isUtf8(data: Uint8Array): boolean {
  const native = globalThis.process?.getBuiltinModule?.('node:buffer').isUtf8
  if (native) return native(data)
  const decoder = new TextDecoder('utf-8', { fatal: true })
  try {
    // Copies, because browsers refuse to decode shared memory.
    for (let at = 0; at < data.length; at += PIECE_BYTES) {
      decoder.decode(data.slice(at, at + PIECE_BYTES), { stream: true })
    }
    decoder.decode()
    return true
  } catch {
    return false
  }
}
