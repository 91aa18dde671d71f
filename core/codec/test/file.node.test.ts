import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { dump, dumps, isAligned, load, loads, nativeStatus, Registry, type Tensor, tensor } from 'tenso-js'
import { expect, onTestFinished, test, vi } from 'vitest'
import { scratchFolder } from '../../../integration-tests/support/paths.js'
import { node, output } from '../../../integration-tests/support/run.js'
import { failureOf, print, ramp, samples } from './stream-support.js'

const scratchFile = () => join(scratchFolder(), 'value.tenso')
const siblings = (path: string) => fs.readdirSync(join(path, '..')).sort()

test.each([false, true])(
  'every kind, empty and scalar shapes too, goes through a path (mmap %s)',
  async (mmap) => {
    const path = scratchFile()
    for (const [value, options] of samples()) {
      const expected = dumps(value, { alignEntries: true, ...options })
      expect(await dump(value, path, options)).toBe(expected.length)
      expect(fs.readFileSync(path).equals(expected)).toBe(true)
      expect(print(await load(pathToFileURL(path), { mmap }))).toBe(print(value))
    }
    expect(siblings(path)).toEqual(['value.tenso'])
  },
)

test('a descriptor is written and read at its position, in call order', async () => {
  const path = scratchFile()
  const values = [...samples(), [ramp(99_999), { compress: true }], [ramp(99_999), {}]] as ReturnType<
    typeof samples
  >
  const handle = await fs.promises.open(path, 'w')
  await handle.write('head')
  await Promise.all(values.map(([value, options]) => dump(value, handle, options)))
  await handle.close()
  const fd = fs.openSync(path, 'r')
  onTestFinished(() => fs.closeSync(fd))
  fs.readSync(fd, Buffer.alloc(4))
  const read = await Promise.all(values.map(() => load(fd)))
  expect(read.map(print)).toEqual(values.map(([value]) => print(value)))
  expect(await load(fd)).toBeUndefined()
  expect((await failureOf(dump(ramp(1), fd))).cause).toMatchObject({ code: 'EBADF' })
})

test('a mapping is the file itself, keeps writes to itself, and outlives a replacement', async (context) => {
  context.skip(!nativeStatus().loaded, 'mapping needs the addon')
  const path = scratchFile()
  await dump({ a: ramp(3), b: tensor(new Float64Array(99_999)) }, path)
  const { a, b } = (await load(path, { mmap: true })) as Record<string, Tensor>
  expect([a.data.buffer === b.data.buffer, isAligned(a.data), isAligned(b.data)]).toEqual([true, true, true])
  const fd = fs.openSync(path, 'r+')
  fs.writeSync(fd, Float64Array.of(5), 0, 8, fs.statSync(path).size - 8)
  fs.closeSync(fd)
  expect(b.data.at(-1)).toBe(5)
  a.data[1] = 9
  expect([...((await load(path)) as Record<string, Tensor>).a.data]).toEqual([0, 1, 2])
  await dump({ a, b }, path)
  expect(print(await load(path))).toBe(print({ a, b }))
  const source = `import { load } from 'tenso-js'
    console.log((await load(${JSON.stringify(path)}, { mmap: true })).a.data.join())`
  expect(await node(source, { env: { TENSO_NATIVE: '0' } })).toBe('0,9,2\n')
})

test('a replacement keeps the mode and follows links, dangling ones too', async () => {
  const path = scratchFile()
  fs.symlinkSync('value.tenso', `${path}.link`)
  await dump(ramp(1), `${path}.link`)
  fs.chmodSync(path, 0o664)
  await dump(ramp(2), `${path}.link`)
  expect([fs.lstatSync(`${path}.link`).isSymbolicLink(), fs.statSync(path).mode & 0o777]).toEqual([
    true,
    0o664,
  ])
  expect(print(await load(path))).toBe(print(ramp(2)))
})

test('short writes are continued; a failed or aborted one leaves the old file and nothing else', async () => {
  const path = scratchFile()
  const value = { a: ramp(9000), b: ramp(9000) }
  const writev = vi.spyOn(fs, 'writev') as ReturnType<typeof vi.fn>
  onTestFinished(() => writev.mockRestore())
  writev.mockImplementation((fd, [first], done) => fs.write(fd, first.subarray(0, 5001), done))
  await dump(value, path)
  expect(writev.mock.calls.length).toBeGreaterThan(14)

  const cause = Object.assign(new Error('no space left'), { code: 'ENOSPC' })
  writev.mockImplementation((_, __, done) => done(cause))
  expect(await failureOf(dump(ramp(5), path))).toMatchObject({ code: 'IO_ERROR', cause })
  const controller = new AbortController()
  writev.mockImplementation((_, __, done) => [controller.abort(), done(null, 1)])
  expect((await failureOf(dump(ramp(5), path, { signal: controller.signal }))).code).toBe('ABORTED')
  expect((await failureOf(dump({ a: 1 }, path))).code).toBe('UNSUPPORTED_VALUE')
  expect([print(await load(path)), siblings(path)]).toEqual([print(value), ['value.tenso']])
})

test('a FIFO and /dev/stdout are written directly', async () => {
  const path = scratchFile()
  execFileSync('mkfifo', [path])
  const [, value] = await Promise.all([dump(ramp(99_999), path), load(path, { mmap: true })])
  expect([print(value), fs.statSync(path).isFIFO()]).toEqual([print(ramp(99_999)), true])
  const source = `import { dump } from 'tenso-js'; await dump(new Uint8Array(300000).fill(65), '/dev/stdout')`
  expect(await node(source)).toHaveLength(300_064)
  const redirect = '(printf x; "$0" --input-type=module -e "$1"; printf y) > "$2"'
  await output('sh', ['-c', redirect, process.execPath, source, `${path}.out`])
  const written = fs.readFileSync(`${path}.out`)
  expect([written.length, (loads(written.subarray(1)) as Tensor).size]).toEqual([300_066, 300_000])
})

test.each([false, true])('a bad file is refused by its path (mmap %s)', async (mmap) => {
  const path = scratchFile()
  expect(await failureOf(load(path, { mmap }))).toMatchObject({ code: 'IO_ERROR', cause: { code: 'ENOENT' } })
  expect((await failureOf(load(join(path, '..'), { mmap }))).cause).toMatchObject({ code: 'EISDIR' })
  const hashed = dumps(ramp(99_999), { checkIntegrity: true })
  const cases = [
    ['', 'TRUNCATED'],
    ['a,b\n1,2\n', 'BAD_MAGIC'],
    [hashed.subarray(0, -1), 'TRUNCATED'],
    [hashed.with(999, 1), 'INTEGRITY_FAILED'],
  ] as const
  for (const [content, code] of cases) {
    fs.writeFileSync(path, content)
    expect(await failureOf(load(path, { mmap }))).toMatchObject({
      code,
      message: expect.stringContaining(path),
    })
  }
})

test('dump waits for an asynchronous adapter', async () => {
  const path = scratchFile()
  const registry = new Registry()
  const matches = (value: unknown) => value instanceof Date
  registry.register({ name: 'date', matches, toTenso: async () => ramp(2), fromTenso: () => new Date() })
  await dump(new Map([['a', new Date()]]), path, { registry })
  expect(print(await load(path))).toBe(print({ a: ramp(2) }))
})
