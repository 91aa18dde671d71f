import fc from 'fast-check'
import { expect, it } from 'vitest'
import { RangeAllocator } from '../dist/internal.js'

const CELLS = 64
const GRANULE = 8

it('gives the lowest free range, as a map of cells would', () => {
  const step = fc.record({ free: fc.boolean(), size: fc.integer({ min: 1, max: 100 }), pick: fc.nat() })
  fc.assert(
    fc.property(fc.array(step, { maxLength: 200, size: 'max' }), (steps) => {
      const allocator = new RangeAllocator(CELLS * GRANULE, GRANULE)
      const cells = new Array(CELLS).fill('.')
      const live: [number, number][] = []
      const paint = (offset: number, size: number, mark: string) =>
        cells.fill(mark, offset / GRANULE, Math.ceil((offset + size) / GRANULE))
      for (const { free, size, pick } of steps) {
        if (free && live.length > 0) {
          const [[offset, length]] = live.splice(pick % live.length, 1)
          allocator.free(offset, length)
          paint(offset, length, '.')
        } else {
          const cell = cells.join('').indexOf('.'.repeat(Math.ceil(size / GRANULE)))
          expect(allocator.allocate(size)).toBe(cell < 0 ? undefined : cell * GRANULE)
          if (cell >= 0) live.push([cell * GRANULE, size]) && paint(cell * GRANULE, size, '#')
        }
        expect(allocator.end).toBe((cells.lastIndexOf('#') + 1) * GRANULE)
        expect(allocator.used).toBe(cells.filter((cell) => cell === '#').length * GRANULE)
      }
    }),
    { seed: 1, numRuns: 100 },
  )
})
