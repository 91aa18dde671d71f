import { randomBytes } from 'node:crypto'
import { closeSync, ftruncateSync, openSync, readFileSync, readSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it, onTestFinished } from 'vitest'
import { scratchFolder } from '../../../integration-tests/support/paths.js'
import { node } from '../../../integration-tests/support/run.js'
import { type Addon, addon, nativeStatus } from '../dist/index.js'

const native = addon() as Required<Addon>
const isLinux = process.platform === 'linux'
const page = native.pageSize()
const entry = JSON.stringify(new URL('../dist/index.js', import.meta.url).href)

function fileOfOnes(length: number) {
  const path = join(scratchFolder(), 'file')
  writeFileSync(path, new Uint8Array(length).fill(1))
  const fd = openSync(path, 'r+')
  onTestFinished(() => closeSync(fd))
  return { path, fd }
}

describe('the loader', () => {
  it('loads the addon that the set-up built', () => {
    expect(nativeStatus()).toEqual({ loaded: true, reason: undefined })
  })

  it('is turned off by TENSO_NATIVE=0', async () => {
    const printed = await node(`console.log(JSON.stringify((await import(${entry})).nativeStatus()))`, {
      env: { TENSO_NATIVE: '0' },
    })
    expect(JSON.parse(printed)).toEqual({ loaded: false, reason: expect.stringContaining('TENSO_NATIVE=0') })
  })
})

describe('map', () => {
  it('keeps a private write to itself, and passes a shared one to the file', () => {
    const { path, fd } = fileOfOnes(2 * page)
    new Uint8Array(native.map(fd, page, 10, false))[0] = 7
    new Uint8Array(native.map(fd, page, 10, true))[1] = 9
    expect([...readFileSync(path).subarray(page, page + 3)]).toEqual([1, 9, 1])
  })

  it('gives memory whose real address misalignment() sees', () => {
    const buffer = native.map(fileOfOnes(page).fd, 0, page, false)
    expect(native.misalignment(new Uint8Array(buffer), page)).toBe(0)
    expect(native.misalignment(new Float32Array(buffer, 68), 64)).toBe(4)
    expect(native.misalignment(new DataView(buffer, 3), 64)).toBe(3)
  })

  it.each([
    ['past the end', 0, 101, 'INVALID_ARGUMENT'],
    ['that is empty', 0, 0, 'INVALID_ARGUMENT'],
    ['at a negative offset', -4096, 1, 'INVALID_ARGUMENT'],
    ['of fractional length', 0, 1.5, 'INVALID_ARGUMENT'],
    ['of length NaN', 0, Number.NaN, 'INVALID_ARGUMENT'],
    ['off a page boundary', 1, 1, 'EINVAL'],
  ])('refuses a range %s', (_, offset, length, code) => {
    const { fd } = fileOfOnes(100)
    expect(() => native.map(fd, offset, length, false)).toThrow(expect.objectContaining({ code }))
  })

  it('reports the end of a mapping only after its last view has gone', async () => {
    const printed = await node(
      `import { openSync } from 'node:fs'
       import { setTimeout } from 'node:timers/promises'
       const { addon } = await import(${entry})
       let view = new Uint8Array(addon().map(openSync(process.execPath), 0, 64, false, () => console.log('unmapped')), 8)
       gc(); await setTimeout(20); console.log('held', view.length)
       view = undefined
       gc(); await setTimeout(200)`,
      { flags: ['--expose-gc'] },
    )
    expect(printed).toBe('held 56\nunmapped\n')
  })
})

it.runIf(isLinux)(
  'on Linux, reuses a pooled mapping only if nothing wrote to it, and it then shows the present content',
  async () => {
    const printed = await node(
      `import { ftruncateSync, writeSync } from 'node:fs'
     const native = (await import(${entry})).addon()
     const [fd, pool, size] = [native.createMemoryFile(), native.createMappingPool(), 2 ** 22]
     ftruncateSync(fd, size)
     function read(write, onUnmap) {
       const view = new Uint8Array(native.map(fd, 0, size, false, onUnmap, pool))
       const faults = process.resourceUsage().minorPageFault
       let sum = 0
       for (let at = 0; at < size; at += 4096) sum += view[at]
       console.log(sum / 1024, process.resourceUsage().minorPageFault - faults < 32 ? 'reused' : 'new')
       if (write) view[size - 4096] = 200
     }
     for (const [content, write] of [[1, false], [2, true], [3, false], [4, false]]) {
       writeSync(fd, new Uint8Array(size).fill(content), 0, size, 0)
       let unmapped = false
       read(write, () => { unmapped = true })
       while (!unmapped) { gc(); await new Promise((resolve) => setTimeout(resolve, 5)) }
     }`,
      { flags: ['--expose-gc'] },
    )
    expect(printed).toBe('1 new\n2 reused\n3 new\n4 reused\n')
  },
)

it.runIf(isLinux)('on Linux, discards the pages of a memory file', () => {
  const fd = native.createMemoryFile()
  onTestFinished(() => closeSync(fd))
  ftruncateSync(fd, 2 * page)
  native.commit(fd, 0, 2 * page)
  new Uint8Array(native.map(fd, 0, 2 * page, true)).fill(5)
  native.discard(fd, page, page)
  const edge = new Uint8Array(2)
  readSync(fd, edge, 0, 2, page - 1)
  expect([...edge]).toEqual([5, 0])
})

it.each([0, 1, 2 ** 21 - 1, 9e6])('copies %i bytes and no more, also onto themselves', (length) => {
  const source = randomBytes(length)
  const target = Buffer.alloc(length + 10)
  native.copy(target.subarray(3, 3 + length), source)
  expect(target.equals(Buffer.concat([Buffer.alloc(3), source, Buffer.alloc(7)]))).toBe(true)
  native.copy(target.subarray(10), target.subarray(3, 3 + length))
  expect(target.subarray(10).equals(source)).toBe(true)
  expect(() => native.copy(target, source)).toThrow(/differ in length/)
})

it('refuses what is not a view', () => {
  expect(() => native.adviseHugePages('text' as never)).toThrow(/must be a typed array/)
})

describe.runIf(isLinux)("Linux's locks", () => {
  const { locks } = native
  const failure = (code: string) => expect.objectContaining({ code })

  it('check their arguments', () => {
    const { fd } = fileOfOnes(page)
    expect(() => locks.openMutex(fd, false)).toThrow(failure('ENOTSUP'))
    const [mutex, closed] = [locks.openMutex(fd, true), locks.openMutex(fd, false)]
    locks.closeMutex(closed)
    const calls = [
      () => locks.openMutex(-1, true),
      () => locks.openMutex(fd, 1 as never),
      () => locks.openMutex(fileOfOnes(127).fd, true),
      ...[-1, 0.5, Number.NaN, '1', undefined].flatMap((bad) => [
        () => locks.lock(mutex, bad as never),
        () => locks.mark(fd, bad as never),
        () => locks.mark(bad as never, 0),
        () => locks.isMarked(fd, bad as never),
      ]),
      ...[closed, {}, 1, null, undefined].flatMap((bad) => [
        () => locks.lock(bad as never, 1),
        () => locks.unlock(bad as never),
        () => locks.closeMutex(bad as never),
      ]),
    ]
    for (const call of calls) expect(call, String(call)).toThrow(failure('INVALID_ARGUMENT'))
    expect(() => locks.mark(2 ** 30, 0)).toThrow(failure('EBADF'))
  })

  it('keep a second holder out until the first lets go', () => {
    const { fd } = fileOfOnes(page)
    const [first, second] = [locks.openMutex(fd, true), locks.openMutex(fd, false)]
    locks.lock(first, 0)
    expect(() => locks.lock(second, 0)).toThrow(failure('ETIMEDOUT'))
    locks.closeMutex(first)
    locks.lock(second, 0)
    locks.closeMutex(second)
  })
})
