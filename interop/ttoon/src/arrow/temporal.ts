// From the valid text of dates and times to Arrow's numbers.
const DAY_MS = 86_400_000
const DAY_MICROS = 86_400_000_000n
/** The Gregorian calendar repeats after 400 years, which takes `Date.UTC` past its guess at two-digit years. */
const CYCLE = { years: 400, days: 146_097 }
const TIME_START = 'YYYY-MM-DDT'.length
const FRACTION_START = 'HH:MM:SS.'.length
const OFFSET_LENGTH = '+HH:MM'.length
const ZERO = 0x30

function pairAt(text: string, at: number): number {
  return 10 * (text.charCodeAt(at) - ZERO) + (text.charCodeAt(at + 1) - ZERO)
}

function minutesAt(text: string, at: number): number {
  return 60 * pairAt(text, at) + pairAt(text, at + 3)
}

/** The days since 1970 of the date that `text` starts with. */
export function epochDays(text: string): number {
  const year = 100 * pairAt(text, 0) + pairAt(text, 2)
  return Date.UTC(year + CYCLE.years, pairAt(text, 5) - 1, pairAt(text, 8)) / DAY_MS - CYCLE.days
}

/** The microseconds since midnight of the time in a span. */
export function microsOfDay(text: string, start = 0, end = text.length): number {
  let micros = 60 * minutesAt(text, start) + pairAt(text, start + 6)
  for (let at = start + FRACTION_START; at < start + FRACTION_START + 6; at++) {
    micros = 10 * micros + (at < end ? text.charCodeAt(at) - ZERO : 0)
  }
  return micros
}

/** Whether a datetime names its time zone. */
export function hasZone(datetime: string): boolean {
  return zoneLength(datetime) > 0
}

/** How many characters at the end of a datetime name its time zone. */
function zoneLength(datetime: string): number {
  if (datetime[datetime.length - 1] === 'Z') return 1
  const sign = datetime[datetime.length - OFFSET_LENGTH]
  return sign === '+' || sign === '-' ? OFFSET_LENGTH : 0
}

/** The microseconds since 1970 of a datetime, in UTC if it has a zone. */
export function epochMicros(datetime: string): bigint {
  const zone = datetime.length - zoneLength(datetime)
  const offset = datetime.length - zone === OFFSET_LENGTH ? minutesAt(datetime, zone + 1) : 0
  const east = offset > 0 && datetime[zone] === '-' ? -offset : offset
  return (
    BigInt(epochDays(datetime)) * DAY_MICROS + BigInt(microsOfDay(datetime, TIME_START, zone) - east * 60e6)
  )
}
