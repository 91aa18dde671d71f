// JSON and TOON have finite numbers and strings, and no other scalars.
import { isNonFinite, isNumberKind } from './numbers.js'
import { type Notes, type Path, refusal, type Scalar } from './values.js'

/** A number as it is, and a date, a time or a UUID as its text. */
export function untyped(scalar: Scalar, path: Path, format: string, notes: Notes): Scalar | string {
  const { kind, text } = scalar
  if (kind === 'binary' || isNonFinite(scalar)) {
    const found = kind === 'binary' ? 'holds bytes' : `is ${text}`
    throw refusal(path, `${found}, which ${format} has no form for: convert to .ttoon, .tjson or .arrow`)
  }
  if (isNumberKind(kind)) return scalar
  notes.add(`${format} has no type for dates, times and UUIDs: they are written as strings`)
  return text
}
