import { TextInput } from '#codec'
import type { RangeSource } from '#storage'

const CHUNK_BYTES = 64 * 1024

/** Text that can be read more than once. */
export interface TextSource {
  chunks(): AsyncIterable<string>
}

/** The text of a file in UTF-8 or UTF-16, without its byte order mark. Lines that end in CR alone get an LF instead. */
export function textSource(source: RangeSource): TextSource {
  return {
    async *chunks() {
      const decoder = new TextInput('it')
      const buffer = new Uint8Array(CHUNK_BYTES)
      let endsLinesWithReturn: boolean | undefined
      const withLineFeeds = (text: string): string => {
        if (text) endsLinesWithReturn ??= /^[^\n\r]*\r+[^\n\r]/.test(text)
        return endsLinesWithReturn ? text.replaceAll('\r', '\n') : text
      }
      for (let at = 0; at < source.size; at += CHUNK_BYTES) {
        const chunk = buffer.subarray(0, source.size - at)
        await source.readInto(at, chunk)
        yield withLineFeeds(decoder.push(chunk))
      }
      yield withLineFeeds(decoder.end())
    },
  }
}

/** The lines, some at a time, without their ends. */
export async function* linesOf(source: TextSource): AsyncGenerator<string[]> {
  const withoutReturn = (line: string): string => (line.endsWith('\r') ? line.slice(0, -1) : line)
  let unfinished = ''
  for await (const chunk of source.chunks()) {
    const lines = chunk.split('\n')
    lines[0] = unfinished + lines[0]
    unfinished = lines.pop() as string
    yield lines.map(withoutReturn)
  }
  if (unfinished) yield [withoutReturn(unfinished)]
}
