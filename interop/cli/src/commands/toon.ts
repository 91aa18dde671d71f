import { TensoError } from 'tenso-js'
import { countTokens, type Delimiter } from 'tenso-js/toon'
import type { RangeSource } from '#storage'
import { STANDARD_STREAM } from '../input.js'
import { TABLE_FORMATS, tableFormatOf } from '../tables/formats.js'
import { formatJson, jsonSpeller } from '../tables/json.js'
import { textSource } from '../tables/text-source.js'
import { readToon } from '../tables/toon-reader.js'
import { formatToon } from '../tables/toon-writer.js'
import { withSource, writePieces } from '../tables/transfer.js'
import { gather, type Notes, type Value } from '../tables/values.js'
import { outputPath, printWritten } from '../target.js'
import { formatCount } from '../terminal/format.js'
import { printAside, printNote } from '../terminal/output.js'

interface Flags {
  output?: string
  encode?: boolean
  decode?: boolean
  delimiter?: Delimiter
  indent: number
  lengthMarker?: boolean
  stats?: boolean
  strict: boolean
}

/** `tenso toon`: turns JSON into TOON, or back. */
export async function toon(input: string, flags: Flags): Promise<void> {
  const decodes = isDecoding(input, flags)
  if (!decodes && flags.indent === 0)
    throw new TensoError('USAGE', '--indent is 0, and TOON needs 1 or more to show nesting')
  const notes: Notes = new Set()
  if (decodes && flags.stats) notes.add('--stats counts tokens only when encoding')

  const { value, text } = await withSource(input, async (source) => {
    const value = await (decodes ? readDocument(source, flags) : readValue(input, source))
    const { delimiter, indent, lengthMarker } = flags
    const text = decodes
      ? formatJson(value, jsonSpeller(notes), indent)
      : formatToon(value, notes, { delimiter, indent, lengthMarker: lengthMarker ? '#' : false })
    return { value, text }
  })
  const path = outputPath(flags.output ?? STANDARD_STREAM, { binary: false, force: true })
  await writePieces(path, [text, '\n'])
  for (const note of notes) printNote(note)
  printWritten(path, decodes ? 'json' : 'toon')
  if (flags.stats && !decodes) await printStats(formatJson(value, jsonSpeller(notes), 2), text)
}

function isDecoding(input: string, { encode, decode, output = '' }: Flags): boolean {
  if (encode || decode) return Boolean(decode)
  const format = tableFormatOf(input)
  return format ? format === 'toon' : tableFormatOf(output) === 'json'
}

/** An indent of 0 asks for JSON on one line. */
async function readDocument(source: RangeSource, { indent, strict }: Flags): Promise<Value> {
  return gather(await readToon(textSource(source), { indent: indent || 2, strict }))
}

async function readValue(input: string, source: RangeSource): Promise<Value> {
  const named = tableFormatOf(input) ?? 'json'
  try {
    return await gather(await TABLE_FORMATS[named === 'toon' ? 'json' : named].read(source))
  } catch (cause) {
    if (tableFormatOf(input) || !(cause instanceof TensoError) || cause.code !== 'MALFORMED') throw cause
    throw new TensoError(cause.code, `${cause.message}; it was read as JSON, so add -d if it is TOON`, {
      cause,
    })
  }
}

/** On stderr, where it stays out of piped data. */
async function printStats(json: string, toon: string): Promise<void> {
  const [before, after] = [await countTokens(json), await countTokens(toon)]
  const difference = Math.abs(before - after)
  const share = `${((100 * difference) / before).toFixed(1)}%`
  printAside(`JSON: ${formatCount(before, 'token')}, TOON: ${formatCount(after, 'token')} (o200k_base)`)
  printAside(`${after > before ? 'Added' : 'Saved'} ${formatCount(difference, 'token')} (${share})`)
}
