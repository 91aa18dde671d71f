// BloscLZ: LZ77 in which a control byte announces either literals or a match.
import { damaged } from '../checks.js'

/** A distance this long is followed by 16 more bits. */
const FAR = 8192
/** A match this long is followed by more bytes of length. */
const LONG = 9

/** Decompresses `source` into `target`, and gives the length. */
export function inflateBloscLz(source: Uint8Array, target: Uint8Array): number {
  let at = 0
  let out = 0
  const next = (): number => {
    if (at < source.length) return source[at++]
    throw damaged('blosc2', 'a BloscLZ stream ends too soon')
  }
  while (at < source.length) {
    // The first control byte has a version in its top bits.
    const control = at === 0 ? next() & 31 : next()
    let length = control < 32 ? control + 1 : (control >> 5) + 2
    let distance = 0
    if (control >= 32) {
      for (let more = length === LONG ? 255 : 0; more === 255; length += more) more = next()
      distance = (((control & 31) << 8) | next()) + 1
      if (distance === FAR) distance += (next() << 8) | next()
    }
    const end = out + length
    if (end > target.length || distance > out) throw damaged('blosc2', 'a BloscLZ stream leaves its block')
    if (distance === 0) while (out < end) target[out++] = next()
    else for (; out < end; out++) target[out] = target[out - distance]
  }
  return out
}
