import type { Data, Field, Time, Timestamp } from 'apache-arrow'
import { unwritable } from './failures.js'
import type { Output } from './output.js'
import { DAY_MICROS, spellDate, spellTime } from './temporal.js'

type Writer = (out: Output, row: number) => void

/** By Arrow's `TimeUnit`. */
const NANOS_PER_TICK = [1_000_000_000n, 1_000_000n, 1000n, 1n]
const DAY = BigInt(DAY_MICROS)

/** Writes dates of days or of milliseconds. */
export function dateWriter({ values }: Data, { name }: Field): Writer {
  const ticksPerDay = values.BYTES_PER_ELEMENT === 8 ? DAY_MICROS / 1000 : 1
  return (out, row) => {
    const days = Number(values[row]) / ticksPerDay
    if (!Number.isInteger(days))
      throw unwritable(name, 'has a date with a time of day: cast it to a timestamp')
    out.ascii(dateOf(name, days))
  }
}

/** Writes times of any unit. */
export function timeWriter({ values, type }: Data, { name }: Field): Writer {
  const { unit } = type as Time
  return (out, row) => {
    const micros = microsOf(name, BigInt(values[row]), unit)
    if (micros < 0n || micros >= DAY)
      throw unwritable(name, `has the time ${values[row]}, which is outside a day`)
    out.ascii(spellTime(Number(micros), 1))
  }
}

/** Writes timestamps of any unit, in UTC if they have a zone. */
export function timestampWriter({ values, type }: Data, { name }: Field): Writer {
  const { unit, timezone } = type as Timestamp
  const zone = timezone ? 'Z' : ''
  return (out, row) => {
    const micros = microsOf(name, values[row], unit)
    const ofDay = ((micros % DAY) + DAY) % DAY
    out.ascii(`${dateOf(name, Number((micros - ofDay) / DAY))}T${spellTime(Number(ofDay), 3)}${zone}`)
  }
}

function microsOf(column: string, ticks: bigint, unit: number): bigint {
  const nanos = ticks * NANOS_PER_TICK[unit]
  if (nanos % 1000n === 0n) return nanos / 1000n
  throw unwritable(column, 'has nanoseconds, which TTOON would lose: round it to microseconds first')
}

function dateOf(column: string, days: number): string {
  const date = spellDate(days)
  if (date) return date
  throw unwritable(column, `has a date ${days} days from 1970, outside TTOON's years 0000 to 9999`)
}
