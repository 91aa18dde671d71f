import { TextInput } from '#codec'
import type { RangeSource } from '#storage'

const CHUNK_BYTES = 64 * 1024

/** Text that can be read more than once. */
export interface TextSource {
  chunks(): AsyncIterable<string>
}

/** The text of a file in UTF-8 or UTF-16, without its byte order mark. */
export function textSource(source: RangeSource): TextSource {
  return {
    async *chunks() {
      const decoder = new TextInput('it')
      const buffer = new Uint8Array(CHUNK_BYTES)
      for (let at = 0; at < source.size; at += CHUNK_BYTES) {
        const chunk = buffer.subarray(0, source.size - at)
        await source.readInto(at, chunk)
        yield decoder.push(chunk)
      }
      yield decoder.end()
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
