import { openRangeSource } from '@tenso/codec/storage'
import { TABLE_FORMATS, type TableFormat } from '../dist/tables/formats.js'

/** What `tenso convert` makes of a table, without the cost of a process. */
export async function converted(input: Uint8Array, from: TableFormat, to: TableFormat) {
  const content = await TABLE_FORMATS[from].read(await openRangeSource(input))
  const notes = new Set<string>()
  const pieces = []
  for await (const piece of await TABLE_FORMATS[to].write(content, notes)) pieces.push(Buffer.from(piece))
  return { bytes: Buffer.concat(pieces), notes: [...notes] }
}
