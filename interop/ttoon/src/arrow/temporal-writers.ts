import type { Data, Field, Time, Timestamp } from 'apache-arrow'
import { unwritable } from './failures.js'
import type { CellWriter, Output } from './output.js'

/** By Arrow's `TimeUnit`. */
const TICKS_PER_SECOND = [1, 1e3, 1e6, 1e9]
const DAY_SECONDS = 86_400
const DAY_MS = 1000 * DAY_SECONDS
/** 0000-01-01 and 9999-12-31, in days from 1970. */
const FIRST_DAY = -719_528
const LAST_DAY = 2_932_896
const calendar = new Date(0)

/** Writes dates of days or of milliseconds. */
export function dateWriter({ values }: Data, { name }: Field): CellWriter {
  const ticksPerDay = values.BYTES_PER_ELEMENT === 8 ? DAY_MS : 1
  return (out, row) => {
    const ticks = Number(values[row])
    if (ticks % ticksPerDay !== 0)
      throw unwritable(name, 'has a date with a time of day: cast it to a timestamp')
    writeDate(out, name, ticks / ticksPerDay)
  }
}

/** Writes times of any unit. */
export function timeWriter({ values, type }: Data, { name }: Field): CellWriter {
  const perSecond = TICKS_PER_SECOND[(type as Time).unit]
  return (out, row) => {
    const ticks = Number(values[row])
    if (ticks < 0 || ticks >= DAY_SECONDS * perSecond)
      throw unwritable(name, `has the time ${values[row]}, which is outside a day`)
    writeTime(out, name, ticks, perSecond, 1)
  }
}

/** Writes timestamps of any unit, in UTC if they have a zone. */
export function timestampWriter({ values, type }: Data, { name }: Field): CellWriter {
  const { unit, timezone } = type as Timestamp
  const perSecond = TICKS_PER_SECOND[unit]
  const perDay = BigInt(DAY_SECONDS * perSecond)
  return (out, row) => {
    const ticks: bigint = values[row]
    const rest = Number(ticks % perDay)
    writeDate(out, name, Number(ticks / perDay) - (rest < 0 ? 1 : 0))
    out.ascii('T')
    writeTime(out, name, rest < 0 ? rest + DAY_SECONDS * perSecond : rest, perSecond, 3)
    if (timezone) out.ascii('Z')
  }
}

function writeDate(out: Output, column: string, days: number): void {
  if (days < FIRST_DAY || days > LAST_DAY)
    throw unwritable(column, `has a date ${days} days from 1970, outside TTOON's years 0000 to 9999`)
  calendar.setTime(days * DAY_MS)
  out.digits(calendar.getUTCFullYear(), 4)
  out.ascii('-')
  out.digits(calendar.getUTCMonth() + 1, 2)
  out.ascii('-')
  out.digits(calendar.getUTCDate(), 2)
}

/** The fraction drops its trailing zeros `step` at a time. */
function writeTime(out: Output, column: string, ticks: number, perSecond: number, step: 1 | 3): void {
  const seconds = Math.floor(ticks / perSecond)
  const nanos = ((ticks - seconds * perSecond) * (1e9 / perSecond)) | 0
  if (nanos % 1000 !== 0)
    throw unwritable(column, 'has nanoseconds, which TTOON would lose: round it to microseconds first')
  out.digits(Math.floor(seconds / 3600), 2)
  out.ascii(':')
  out.digits(Math.floor(seconds / 60) % 60, 2)
  out.ascii(':')
  out.digits(seconds % 60, 2)
  if (nanos === 0) return
  let fraction = nanos / 1000
  let digits = 6
  for (const divisor = step === 1 ? 10 : 1000; fraction % divisor === 0; digits -= step) fraction /= divisor
  out.ascii('.')
  out.digits(fraction, digits)
}
