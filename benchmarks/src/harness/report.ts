import type { Machine } from './machine.js'

/** Seconds are shown in whichever of ns, µs, ms and s fits, and bytes in MiB. */
export type Unit = 'seconds' | 'bytes' | 'ratio'

/** Figures of one unit, with a label for each row. */
export interface Table {
  title: string
  unit: Unit
  columns: string[]
  rows: Record<string, number[]>
}

/** A figure and the bound that it should keep to. */
export type Target = { name: string; unit: Unit; value: number } & ({ atLeast: number } | { atMost: number })

/** What a suite's default export resolves to. */
export interface Report {
  tables: Table[]
  targets: Target[]
  /** The version of each peer, by name. */
  versions: Record<string, string>
}

/** A report with where it was made: the content of `benchmarks/results/<suite>.json`. */
export interface Result extends Report {
  machine: Machine
}

/** A ratio that should reach `bound`. */
export function atLeast(name: string, value: number, bound: number): Target {
  return { name, unit: 'ratio', value, atLeast: bound }
}

/** A ratio that should stay within `bound`. */
export function atMost(name: string, value: number, bound: number): Target {
  return { name, unit: 'ratio', value, atMost: bound }
}

/** Whether a figure keeps to its bound. */
function isMet(target: Target): boolean {
  return 'atLeast' in target ? target.value >= target.atLeast : target.value <= target.atMost
}

/** The targets, the tables and the machine, as Markdown. */
export function toMarkdown({ tables, targets, versions, machine }: Result): string {
  const verdicts = targets.map((target) => [
    target.name,
    format(target.value, target.unit),
    'atLeast' in target
      ? `at least ${format(target.atLeast, target.unit)}`
      : `at most ${format(target.atMost, target.unit)}`,
    isMet(target) ? 'met' : '**missed**',
  ])
  const figures = tables.map(({ title, unit, columns, rows }) =>
    markdownTable(
      [title, ...columns],
      Object.entries(rows).map(([label, values]) => [label, ...values.map((value) => format(value, unit))]),
    ),
  )
  const software = Object.entries({ Node: machine.node, ...versions }).map((entry) => entry.join(' '))
  const setting =
    `${machine.cpu}, ${machine.cores} cores, ${machine.platform}; transparent huge pages: ${machine.hugePages}; ` +
    `addon ${machine.addon ? 'loaded' : 'not loaded'}. ${software.join(', ')}.`
  return [markdownTable(['Target', 'Measured', 'Bound', 'Result'], verdicts), ...figures, setting].join(
    '\n\n',
  )
}

/** Replaces what stands between a suite's two markers in a page. */
export function replaceSection(page: string, suite: string, markdown: string): string {
  const [open, close] = [`<!-- ${suite}:start -->`, `<!-- ${suite}:end -->`]
  const [start, end] = [page.indexOf(open), page.indexOf(close)]
  if (start < 0 || end < start) throw new Error(`The page needs the markers ${open} and ${close}`)
  return `${page.slice(0, start)}${open}\n${markdown}\n${page.slice(end)}`
}

function markdownTable(header: string[], rows: string[][]): string {
  const rule = header.map((_, column) => (column === 0 ? '---' : '---:'))
  return [header, rule, ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n')
}

function format(value: number, unit: Unit): string {
  // JSON has turned the NaN of a case that does not apply into null.
  if (!Number.isFinite(value)) return ''
  if (unit === 'ratio') return `${round(value)}×`
  if (unit === 'bytes') return `${(value / 2 ** 20).toFixed(1)} MiB`
  if (value < 1e-6) return `${round(value * 1e9)} ns`
  if (value < 1e-3) return `${round(value * 1e6)} µs`
  return value < 1 ? `${round(value * 1e3)} ms` : `${round(value)} s`
}

function round(value: number): string {
  return value.toLocaleString('en-US', { maximumSignificantDigits: 3 })
}
