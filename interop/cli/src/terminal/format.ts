import { toJson } from './json.js'

const UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB']
const BARS = '▁▂▃▄▅▆▇█'
const MAX_PREVIEW = 72
const MAX_LISTED = 6

/** A size for people: "512 B", "1.5 MiB". */
export function formatSize(bytes: number): string {
  let unit = 0
  // Just under 1024, the rounded figure would read "1024.0".
  while (unit < UNITS.length - 1 && bytes / 1024 ** unit >= 1023.95) unit++
  return `${(bytes / 1024 ** unit).toFixed(unit === 0 ? 0 : 1)} ${UNITS[unit]}`
}

/** A count with its noun: "1 tensor", "1,024 tensors". */
export function formatCount(count: number, noun: string): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ',')} ${noun}${count === 1 ? '' : 's'}`
}

/** A value to four significant digits; an integer in full. */
export function formatNumber(value: number | bigint): string {
  if (typeof value === 'bigint' || Number.isSafeInteger(value) || !Number.isFinite(value))
    return String(value)
  const rounded = Number(value.toPrecision(4))
  return Math.abs(rounded) < 1e-4 || Math.abs(rounded) >= 1e6 ? rounded.toExponential() : String(rounded)
}

/** A shape or an index: "[2, 3]". */
export function formatShape(shape: readonly number[]): string {
  return `[${shape.join(', ')}]`
}

/** A tensor's name. The one tensor of an `.npy` file has none, which would leave a hole in a table. */
export function formatName(name: string): string {
  return name === '' ? '(unnamed)' : name
}

/** A histogram in one line. Only an empty bin is blank, so that outliers show. */
export function formatHistogram(bins: readonly number[]): string {
  const highest = Math.max(...bins)
  return bins.map((count) => (count ? BARS[Math.ceil((BARS.length * count) / highest) - 1] : ' ')).join('')
}

/** An attribute, cut to fit a line: a model's vocabulary is one attribute. */
export function formatAttribute(value: unknown): string {
  if (Array.isArray(value) || ArrayBuffer.isView(value)) {
    const list = value as unknown[]
    if (list.length > MAX_LISTED) {
      return `${shorten(toJson(list.slice(0, MAX_LISTED)).slice(0, -1))},…] (${formatCount(list.length, 'item')})`
    }
  }
  return shorten(typeof value === 'object' ? toJson(value) : String(value))
}

function shorten(text: string): string {
  const head = Array.from(text.slice(0, 2 * MAX_PREVIEW + 1))
  return head.length > MAX_PREVIEW ? `${head.slice(0, MAX_PREVIEW - 1).join('')}…` : text
}
