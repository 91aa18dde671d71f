const DAY_MS = 86_400_000
/** The Gregorian calendar repeats after 400 years, which takes `Date.UTC` past its guess at two-digit years. */
const CYCLE = { years: 400, days: 146_097 }
const DATE_LENGTH = 'YYYY-MM-DD'.length
const ZONE = /(?:Z|([-+])(\d\d):?(\d\d))$/

/** The microseconds of a day. */
export const DAY_MICROS = 86_400_000_000

const field = (text: string, at: number, digits = 2): number => Number(text.slice(at, at + digits))
const padded = (value: number, digits = 2): string => String(value).padStart(digits, '0')

/** The days since 1970 of the valid date that `text` starts with. */
export function epochDays(text: string): number {
  return Date.UTC(field(text, 0, 4) + CYCLE.years, field(text, 5) - 1, field(text, 8)) / DAY_MS - CYCLE.days
}

/** The microseconds since midnight of a valid time. */
export function microsOfDay(time: string): number {
  const seconds = field(time, 0) * 3600 + field(time, 3) * 60 + field(time, 6)
  return seconds * 1e6 + Number(time.slice(9, 15).padEnd(6, '0'))
}

/** Whether a valid datetime names its time zone. */
export function hasZone(datetime: string): boolean {
  return ZONE.test(datetime)
}

/** The microseconds since 1970 of a valid datetime, in UTC if it has a zone. */
export function epochMicros(datetime: string): bigint {
  const zone = ZONE.exec(datetime)
  const minutesEast = zone?.[1] ? Number(`${zone[1]}1`) * (Number(zone[2]) * 60 + Number(zone[3])) : 0
  const micros = microsOfDay(datetime.slice(DATE_LENGTH + 1, zone?.index)) - minutesEast * 60e6
  return BigInt(epochDays(datetime)) * BigInt(DAY_MICROS) + BigInt(micros)
}

/** The text of a day since 1970, unless its year does not have four digits. */
export function spellDate(days: number): string | undefined {
  const date = new Date(days * DAY_MS)
  const year = date.getUTCFullYear()
  if (!(year >= 0 && year <= 9999)) return undefined
  return `${padded(year, 4)}-${padded(date.getUTCMonth() + 1)}-${padded(date.getUTCDate())}`
}

/** The text of a time of day, whose fraction drops its trailing zeros `step` at a time. */
export function spellTime(micros: number, step: 1 | 3): string {
  const seconds = Math.floor(micros / 1e6)
  const clock = `${padded(Math.floor(seconds / 3600))}:${padded(Math.floor(seconds / 60) % 60)}:${padded(seconds % 60)}`
  let fraction = micros % 1e6
  if (fraction === 0) return clock
  let digits = 6
  for (; fraction % 10 ** step === 0; digits -= step) fraction /= 10 ** step
  return `${clock}.${padded(fraction, digits)}`
}
