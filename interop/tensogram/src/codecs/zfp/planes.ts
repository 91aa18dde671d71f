// Bit planes, from the top. Coefficients that have had a one are "active" and give a bit to each plane.
// For the others a bit says whether any has a one here, and a unary count says which is the first.
import type { BitReader, BitWriter } from './bits.js'
import type { Block } from './transform.js'

/** Writes the top `planes` planes, and stops after `budget` bits. */
export function writePlanes(writer: BitWriter, block: Block, planes: number, budget: number): void {
  let left = budget
  let active = 0
  for (let plane = 63; plane >= 64 - planes && left > 0; plane--) {
    const half = plane >> 5
    const shift = plane & 31
    const bits =
      ((block[half] >>> shift) & 1) |
      (((block[half + 2] >>> shift) & 1) << 1) |
      (((block[half + 4] >>> shift) & 1) << 2) |
      (((block[half + 6] >>> shift) & 1) << 3)
    let code = bits & ((1 << active) - 1)
    let length = active
    for (; active < 4; active++) {
      const any = bits >> active ? 1 : 0
      code |= any << length++
      if (!any) break
      for (; active < 3 && !((bits >> active) & 1); active++) length++
      // The last coefficient's one goes without saying.
      if (active < 3) code |= 1 << length++
    }
    writer.write(code, Math.min(length, left))
    left -= length
  }
}

/** Reads what `writePlanes` wrote. */
export function readPlanes(reader: BitReader, block: Block, planes: number, budget: number): void {
  for (let at = 0; at < 8; at++) block[at] = 0
  let left = budget
  let active = 0
  for (let plane = 63; plane >= 64 - planes && left > 0; plane--) {
    let bits = reader.read(Math.min(active, left))
    left -= active
    for (; active < 4 && left-- > 0 && reader.read(1); active++) {
      while (active < 3 && left-- > 0 && !reader.read(1)) active++
      bits |= 1 << active
    }
    const half = plane >> 5
    const shift = plane & 31
    block[half] |= (bits & 1) << shift
    block[half + 2] |= ((bits >> 1) & 1) << shift
    block[half + 4] |= ((bits >> 2) & 1) << shift
    block[half + 6] |= (bits >> 3) << shift
  }
}
