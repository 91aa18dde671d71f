// Arrow's decimals and times as exact text. Its own getters drop the scale, and round times to milliseconds.
import { type RawString, rawString } from '@toon-format/toon'
import { TensoError } from '#codec'
import { fitsNumber } from './numbers.js'

const MAX_DATE_MS = 8.64e15

/** `words` is a two's complement integer, least significant first. */
export function decimal(words: Uint32Array, scale: number): number | RawString {
  const unsigned = words.reduceRight((sum, word) => (sum << 32n) | BigInt(word), 0n)
  const numeral = scaled(BigInt.asIntN(32 * words.length, unsigned), scale)
  return fitsNumber(numeral) ? Number(numeral) : rawString(numeral)
}

/** `unit` is Arrow's: 0 for seconds, up to 3 for nanoseconds. The result has no zone. */
export function dateTime(count: bigint, unit: number): string {
  const perSecond = 1000n ** BigInt(unit)
  const rest = ((count % perSecond) + perSecond) % perSecond
  const fraction = unit > 0 ? `.${String(rest).padStart(3 * unit, '0')}` : ''
  const milliseconds = Number((count - rest) / perSecond) * 1000
  if (Math.abs(milliseconds) > MAX_DATE_MS) {
    throw new TensoError(
      'UNSUPPORTED_VALUE',
      `the time ${count} is outside the calendar: cast it to an integer`,
    )
  }
  return new Date(milliseconds).toISOString().replace('.000Z', fraction)
}

export function duration(count: bigint, unit: number): string {
  return count < 0n ? `-${duration(-count, unit)}` : `PT${scaled(count, 3 * unit)}S`
}

function scaled(integer: bigint, scale: number): string {
  if (integer < 0n) return `-${scaled(-integer, scale)}`
  if (scale <= 0) return integer === 0n ? '0' : integer + '0'.repeat(-scale)
  const digits = String(integer).padStart(scale + 1, '0')
  return `${digits.slice(0, -scale)}.${digits.slice(-scale)}`.replace(/\.?0*$/, '')
}
