// Works out how a text file was saved.
import { isUtf8 } from 'node:buffer'

/** `bytes` is UTF-8 or Windows-1252, which are told apart line by line. */
export type Encoding = 'bytes' | 'utf-16le' | 'utf-16be'

/** Windows-1252 from 0x80 to 0x9F. The TextDecoder of some Node versions gives Latin-1 for these. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ'
const UTF8_SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/g
const HIGH_BYTE = /[\x80-\xff]/g

/** Judges a file by its first bytes, and says why if they are not text. */
export function detectEncoding(path: string, head: Buffer): Encoding {
  const mark = head.toString('hex', 0, 4)
  if (mark === 'fffe0000' || mark === '0000feff') throw new Error(`${path} is UTF-32; save it as UTF-8`)
  if (mark.startsWith('fffe')) return 'utf-16le'
  if (mark.startsWith('feff')) return 'utf-16be'
  const encoding = unmarkedUtf16(head) ?? 'bytes'
  const units = encoding === 'bytes' ? [...head] : codeUnits(head, encoding)
  // Text has a stray control character at most; a tenth of random bytes are such characters.
  if (units.filter(isControl).length > Math.max(1, units.length / 32)) throw notText(path)
  return encoding
}

/** The error for a file that is not text in any encoding known here. */
export function notText(place: string): Error {
  return new Error(
    `${place} holds binary data (NUL or control bytes); expected text in UTF-8, UTF-16 or Windows-1252`,
  )
}

/** Decodes one line, given with one character for each byte. */
export function decodeLine(raw: string): { text: string; legacy: boolean } {
  const bytes = Buffer.from(raw, 'latin1')
  if (isUtf8(bytes)) return { text: bytes.toString(), legacy: false }
  // Windows-1252 forms a UTF-8 sequence only by chance, so a line of many is UTF-8 with stray bytes.
  const sequences = raw.match(UTF8_SEQUENCE)?.length ?? 0
  const strays = raw.replace(UTF8_SEQUENCE, '').match(HIGH_BYTE)?.length ?? 0
  const pieces =
    sequences > strays ? new RegExp(`${UTF8_SEQUENCE.source}|${HIGH_BYTE.source}`, 'g') : HIGH_BYTE
  const text = raw.replace(pieces, (piece) =>
    piece.length > 1
      ? Buffer.from(piece, 'latin1').toString()
      : (WINDOWS_1252[piece.charCodeAt(0) - 0x80] ?? piece),
  )
  return { text, legacy: true }
}

/** In the right byte order, most bytes of space or line end are whole characters, or most text is ASCII. */
function unmarkedUtf16(head: Buffer): Encoding | undefined {
  const orders = ['utf-16le', 'utf-16be'] as const
  const count = (order: Encoding, test: (unit: number) => boolean) =>
    codeUnits(head, order).filter(test).length
  return (
    orders.find((order) => count(order, isSeparator) > head.filter(isSeparator).length / 2) ??
    orders.find((order) => count(order, (unit) => unit >= 0x20 && unit < 0x7f) > head.length / 4)
  )
}

function codeUnits(head: Buffer, order: Encoding): number[] {
  return Array.from({ length: head.length >> 1 }, (_, i) =>
    order === 'utf-16le' ? head.readUInt16LE(2 * i) : head.readUInt16BE(2 * i),
  )
}

function isSeparator(unit: number): boolean {
  return unit === 0x20 || unit === 0x0a || unit === 0x0d
}

/** Bell to carriage return, and escape, are ordinary in logs and manual pages. */
function isControl(unit: number): boolean {
  return unit < 0x07 || (unit > 0x0d && unit < 0x20 && unit !== 0x1b)
}
