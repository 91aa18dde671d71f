import { sizeOf } from '#codec'
import type { Catalog, Entry } from '#storage'
import { EXIT } from '../exit.js'
import { inputName, withInput } from '../input.js'
import { select } from '../tensors/glob.js'
import { numbersOf } from '../tensors/numbers.js'
import { type Stats, statsOf } from '../tensors/stats.js'
import { about, inFileOrder, walk } from '../tensors/walk.js'
import {
  formatAttribute,
  formatCount,
  formatHistogram,
  formatName,
  formatNumber,
  formatShape,
  formatSize,
} from '../terminal/format.js'
import { printJson } from '../terminal/json.js'
import { type Failure, failureOf, print, printFailure } from '../terminal/output.js'
import { printTable } from '../terminal/table.js'
import { type Span, styled } from '../terminal/text.js'

const STATS_HEADINGS = ['MIN', 'MAX', 'MEAN', 'NAN', 'INF', 'HISTOGRAM']

interface Flags {
  stats?: boolean
  json?: boolean
  only?: string[]
}

type Measures = Map<Entry, { stats?: Stats; error?: Failure }>

/** `tenso inspect`: lists a file's tensors. Without `--stats` it reads the header alone. */
export function inspect(file: string, flags: Flags): Promise<void> {
  return withInput(file, async (catalog) => {
    const entries = select(catalog.entries, flags.only)
    const measures = flags.stats ? await measure(entries) : undefined
    if (flags.json) printJson(report(file, catalog, entries, measures))
    else printListing(file, catalog, entries, measures)
    for (const { error } of measures?.values() ?? []) {
      if (!error) continue
      printFailure(error)
      process.exitCode = EXIT.failed
    }
  })
}

/** One tensor that cannot be read does not hide the others. */
async function measure(entries: Entry[]): Promise<Measures> {
  const readable = inFileOrder(entries).filter(({ unsupported }) => !unsupported)
  const measures: Measures = new Map()
  await walk('inspect', readable.length, async (read) => {
    const summarise = async (entry: Entry): Promise<Stats | undefined> => {
      const numbers = numbersOf(await read(entry))
      return numbers && statsOf(numbers)
    }
    for (const entry of readable) {
      try {
        measures.set(entry, { stats: await about(entry, () => summarise(entry)) })
      } catch (error) {
        measures.set(entry, { error: failureOf(error) })
      }
    }
  })
  return measures
}

function report(
  file: string,
  { format, attributes }: Catalog,
  entries: Entry[],
  measures?: Measures,
): object {
  const tensors = entries.map((entry) => {
    const { name, dtype, shape, layout, byteLength, attributes, unsupported } = entry
    return { name, dtype, shape, layout, byteLength, attributes, unsupported, ...measures?.get(entry) }
  })
  return { file, format, attributes, tensors }
}

function printListing(file: string, catalog: Catalog, entries: Entry[], measures?: Measures): void {
  const elements = entries.reduce((sum, { shape }) => sum + sizeOf(shape), 0)
  const bytes = entries.reduce((sum, { byteLength }) => sum + byteLength, 0)
  const totals = [formatCount(entries.length, 'tensor'), formatCount(elements, 'element'), formatSize(bytes)]
  print(styled('bold', inputName(file)), `: ${[catalog.format, ...totals].join(', ')}`)

  const attributes = Object.entries(catalog.attributes)
  if (attributes.length > 0) print()
  printTable(attributes.map(([key, value]) => [styled('dim', key), formatAttribute(value)]))

  if (entries.length === 0) return
  print()
  const rows = entries.map((entry) => [
    formatName(entry.name),
    styled('cyan', entry.layout === 'dense' ? entry.dtype : `${entry.dtype} (${entry.layout})`),
    formatShape(entry.shape),
    formatSize(entry.byteLength),
    ...(measures ? statsCells(measures.get(entry)?.stats) : []),
    ...(entry.unsupported ? [styled('yellow', `unsupported: ${entry.unsupported}`)] : []),
  ])
  const headings = ['NAME', 'DTYPE', 'SHAPE', 'SIZE', ...(measures ? STATS_HEADINGS : [])]
  printTable(rows, { headings, right: measures ? [3, 4, 5, 6, 7, 8] : [3] })
}

function statsCells(stats: Stats | undefined): Span[] {
  const absent = styled('dim', '-')
  if (!stats) return STATS_HEADINGS.map(() => absent)
  return [
    ...[stats.min, stats.max, stats.mean].map((value) => (value === null ? absent : formatNumber(value))),
    ...[stats.nanCount, stats.infCount].map((count) => styled(count ? 'red' : 'dim', String(count))),
    stats.histogram ? styled('green', formatHistogram(stats.histogram)) : absent,
  ]
}
