// Streams the non-empty lines of text files.
import { createReadStream } from 'node:fs'
import { buffer } from 'node:stream/consumers'
import { warn } from './command.js'
import { decodeLine, detectEncoding, type Encoding, notText } from './encoding.js'

/** Of a longer line only this many bytes (in UTF-16, code units) are kept. */
const MAX_LINE = 1 << 20
const SAMPLE_BYTES = 16_384

/** A line, without its ending. */
export interface Line {
  text: string
  /** Such as `notes.txt:12`. */
  place: string
}

/** Reads every file to its end, so that a bad one is found before any work is done. */
export async function countLines(paths: string[]): Promise<number> {
  let count = 0
  const warnings = new Map<string, string>()
  const note = (kind: string, message: string) => warnings.has(kind) || warnings.set(kind, message)
  for await (const _ of readLines(paths, note)) count++
  for (const message of warnings.values()) warn(message)
  if (count === 0) warn('the input has no text, so the output has no rows')
  return count
}

/** Gives the lines in order. `note` hears of each one that was guessed at or shortened. */
export async function* readLines(
  paths: string[],
  note?: (kind: string, message: string) => void,
): AsyncGenerator<Line> {
  for (const path of paths) {
    const encoding = detectEncoding(path, await buffer(createReadStream(path, { end: SAMPLE_BYTES - 1 })))
    let number = 0
    for await (let raw of splitLines(chunks(path, encoding))) {
      const place = `${path}:${++number}`
      if (raw.length > MAX_LINE) {
        note?.(`long ${path}`, `${place}: only the first MiB of a line is kept`)
        // The cut must not leave half a character.
        raw = raw
          .slice(0, MAX_LINE)
          .replace(encoding === 'bytes' ? /[\xc0-\xff][\x80-\xbf]{0,3}$/ : /\p{Cs}$/u, '')
      }
      const { text, legacy } =
        encoding === 'bytes' ? decodeLine(raw.replace(/^\xef\xbb\xbf/, '')) : { text: raw, legacy: false }
      if (legacy) note?.(`legacy ${path}`, `${place} is not valid UTF-8; falling back on Windows-1252`)
      if (/[^\s\p{Cc}]/u.test(text)) yield { text: text.replace(/^\ufeff/, ''), place }
    }
  }
}

async function* chunks(path: string, encoding: Encoding): AsyncGenerator<string> {
  const utf16 = encoding === 'bytes' ? undefined : new TextDecoder(encoding, { fatal: true })
  function decode(bytes: Buffer, stream: boolean): string {
    try {
      return utf16 ? utf16.decode(bytes, { stream }) : bytes.toString('latin1')
    } catch (cause) {
      throw new Error(`${path} starts as UTF-16, but is damaged, cut short or binary`, { cause })
    }
  }
  for await (const bytes of createReadStream(path)) {
    const chunk = decode(bytes, true)
    if (chunk.includes('\0')) throw notText(path)
    yield chunk
  }
  yield decode(Buffer.alloc(0), false)
}

/** Unlike `node:readline`, this stops collecting a line once it is over the limit. */
async function* splitLines(source: AsyncIterable<string>): AsyncGenerator<string> {
  let line = ''
  let afterReturn = false
  for await (const chunk of source) {
    const parts = chunk.slice(afterReturn && chunk[0] === '\n' ? 1 : 0).split(/\r\n|\r|\n/)
    afterReturn = chunk.endsWith('\r')
    for (const [index, part] of parts.entries()) {
      if (index > 0) {
        yield line
        line = ''
      }
      if (line.length <= MAX_LINE) line += part
    }
  }
  yield line
}
