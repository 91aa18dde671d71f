import { decodeText, fileContents, fileFailure, pathOf, writeAtomically, writeParts } from '#codec'
import { decodeFromLines } from './decode.js'
import { linesOf } from './encode.js'
import { ToonDecodeError } from './errors.js'
import type { DecodeOptions, EncodeOptions } from './options.js'
import { toPlainAsync } from './plain.js'
import type { ToonValue } from './types.js'

const CHUNK_LENGTH = 1 << 16

/** Reads a file in UTF-8 or UTF-16, with any line ends. Node only. */
export async function load<N = never>(file: string | URL, options?: DecodeOptions<N>): Promise<ToonValue<N>> {
  const path = pathOf(file)
  try {
    const text = decodeText(await fileContents(path, { mmap: false }), 'it')
    // Beside line feeds, a lone CR is content.
    return decodeFromLines(text.split(/\n./s.test(text) ? '\n' : /\r\n?|\n/), options)
  } catch (error) {
    const failure = fileFailure('read', path, error)
    if (!(error instanceof ToonDecodeError)) throw failure
    error.message = failure.message
    throw error
  }
}

/** Writes a value as UTF-8, with a line feed after each line. The file is replaced atomically. Node only. */
export async function dump(value: unknown, file: string | URL, options: EncodeOptions = {}): Promise<void> {
  const path = pathOf(file)
  const lines = linesOf(await toPlainAsync(value, options), options)
  try {
    await writeAtomically(path, async (fd) => {
      for (const chunk of chunksOf(lines)) await writeParts(fd, [new TextEncoder().encode(chunk)])
    })
  } catch (error) {
    throw fileFailure('write', path, error)
  }
}

function* chunksOf(lines: Iterable<string>): Generator<string> {
  let chunk = ''
  for (const line of lines) {
    chunk += `${line}\n`
    if (chunk.length < CHUNK_LENGTH) continue
    yield chunk
    chunk = ''
  }
  yield chunk
}
