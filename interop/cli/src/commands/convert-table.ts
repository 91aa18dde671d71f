import { TensoError } from 'tenso-js'
import type { RangeSource } from '#storage'
import { TABLE_FORMATS, type TableFormat, tableFormatOf } from '../tables/formats.js'
import { withSource, writePieces } from '../tables/transfer.js'
import type { Notes } from '../tables/values.js'
import { outputPath, printWritten } from '../target.js'
import { printNote } from '../terminal/output.js'

export interface TableFlags {
  from?: TableFormat
  force?: boolean
}

const HEAD_BYTES = 256

/** Writes a table or a document in another format. */
export async function convertTable(
  from: string,
  to: string,
  format: TableFormat,
  flags: TableFlags,
): Promise<void> {
  const path = outputPath(to, { binary: format === 'arrow', force: flags.force })
  const notes: Notes = new Set()
  await withSource(from, async (source) => {
    const found = flags.from ?? tableFormatOf(from) ?? (await recognise(source))
    if (found === 'arrow' && format === 'arrow')
      throw new TensoError('USAGE', 'the input is Arrow already: expected an output in another format')
    const content = await TABLE_FORMATS[found].read(source)
    await writePieces(path, await TABLE_FORMATS[format].write(content, notes))
  })
  for (const note of notes) printNote(note)
  printWritten(path, format)
}

/** TOON and T-TOON are never guessed: one text can be both, with other values. */
async function recognise(source: RangeSource): Promise<TableFormat> {
  const head = await source.read(0, Math.min(source.size, HEAD_BYTES), { copy: true })
  const bytes = Buffer.from(head).toString('latin1')
  if (/^(ARROW1|\xff{4})/.test(bytes)) return 'arrow'
  const { sniff } = await import('#files')
  const tensors = sniff(head)
  if (tensors && tensors !== 'safetensors-index')
    throw new TensoError(
      'NOT_A_TABLE',
      'it holds tensors, and not a table: convert it to a format of tensors',
    )
  // What is not ASCII here is a byte order mark or half of a UTF-16 unit.
  if (/^(\{|\[[{["]|\[\]$)/.test(bytes.replace(/[^!-~]/g, ''))) return 'json'
  const names = Object.keys(TABLE_FORMATS).join(', ')
  throw new TensoError('UNKNOWN_FORMAT', `its name does not tell its format: add --from with one of ${names}`)
}
