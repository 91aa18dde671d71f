import { ftruncateSync, openSync, readSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it, onTestFinished } from 'vitest'
import { scratchFolder } from '../../../integration-tests/support/paths.js'
import { Arena } from '../dist/arena/arena.js'

const MiB = 2 ** 20
const SIZE = 8192 * MiB

it.each([
  [511, 2],
  [500, 640],
  [3000, 1100],
  [6100, 2048],
])('writes at %i MiB a value of %i MiB, through a mapping that it keeps', (at, size) => {
  const [offset, byteLength] = [at * MiB, size * MiB]
  // The file is a hole, and only its two ends are touched.
  const fd = openSync(join(scratchFolder(), 'arena'), 'w+')
  ftruncateSync(fd, SIZE)
  const arena = new Arena(fd, SIZE)
  onTestFinished(() => arena.close())
  const buffers = new Set<unknown>()
  for (const mark of [1, 2]) {
    const writeInto = (target: Uint8Array) => {
      buffers.add(target.buffer)
      target[0] = mark
      target[target.length - 1] = mark
    }
    arena.write(offset, { byteLength, writeInto, parts: () => [] })
  }
  const byteAt = (position: number) => {
    const byte = new Uint8Array(1)
    readSync(fd, byte, 0, 1, position)
    return byte[0]
  }
  const end = offset + byteLength
  expect([offset - 1, offset, end - 1, end].map(byteAt)).toEqual([0, 2, 2, 0])
  expect(buffers.size).toBe(1)
})
