import { spawn, spawnSync } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import {
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from 'node:fs'
import { dumps, isAligned, packetSize, type Tensor, tensor } from 'tenso-js'
import { TensoShm } from 'tenso-js/memory'
import { describe, expect, it, onTestFinished } from 'vitest'

function freshName() {
  const name = `tenso-test-${randomUUID()}`
  onTestFinished(() => rmSync(`/dev/shm/${name}`, { force: true }))
  return name
}

const filled = (value: number, length = 4) => tensor(new Float32Array(length).fill(value))
const dataOf = (value: unknown) => (value as Tensor<'float32'>).data
const coded = (code: string) => expect.objectContaining({ name: 'TensoError', code })
const draftsOf = (pid?: number) =>
  readdirSync('/dev/shm').filter((n) => n.match(`^.tenso-draft-\\d+-${pid}-`))

const program = (name: string, source: string) => [
  '--expose-gc',
  '--input-type=module',
  '-e',
  `import fs from 'node:fs'
   import { syncBuiltinESMExports } from 'node:module'
   import { TensoShm } from 'tenso-js/memory'
   import { addon } from '#native'
   const name = '${name}', filled = (value, length = 4) => new Float32Array(length).fill(value)
   const codeOf = (action) => { try { action() } catch (error) { return error.code } }
   const print = (...values) => console.log(JSON.stringify(values))
   ${source}`,
]

function inChild(name: string, source: string, env = {}) {
  const child = spawnSync(process.execPath, program(name, source), {
    encoding: 'utf8',
    env: { ...process.env, ...env },
  })
  expect(child.stderr).toBe('')
  return { ...child, printed: child.stdout && JSON.parse(child.stdout) }
}

describe('a segment', () => {
  it('is private to the user, and holds aligned views of a bundle', () => {
    const name = freshName()
    const writer = TensoShm.createFrom(name, { a: Uint8Array.of(1), odd: filled(2) })
    expect(statSync(`/dev/shm/${name}`)).toMatchObject({ mode: 0o100600, size: writer.size })
    const reader = TensoShm.open(`/${name}`)
    const { a, odd } = reader.get() as Record<string, Tensor>
    expect(odd).toEqual(filled(2))
    expect([odd.data.buffer === a.data.buffer, isAligned(odd.data), reader.zeroCopy]).toEqual([
      true,
      true,
      true,
    ])
  })

  it('has the layout of the golden file, both to read and to write', () => {
    const golden = readFileSync(new URL('golden/segment.bin', import.meta.url))
    const value = { a: tensor(Uint8Array.of(1)), odd: filled(2) }
    const [written, read] = [freshName(), freshName()]
    TensoShm.createFrom(written, value)
    expect(readFileSync(`/dev/shm/${written}`)).toEqual(golden)
    writeFileSync(`/dev/shm/${read}`, golden, { mode: 0o600 })
    expect(TensoShm.open(read).get()).toEqual(value)
  })

  it('can start empty, be filled to the last byte, and keeps its value when another is refused', () => {
    const name = freshName()
    const shm = new TensoShm(name, { create: true, size: packetSize(filled(1)) })
    expect(() => shm.get()).toThrow(coded('EMPTY_SEGMENT'))
    expect(shm.put(filled(1))).toBe(shm.size)
    expect(() => shm.put(filled(2, 5))).toThrow(coded('BUFFER_TOO_SMALL'))
    expect(() => shm.put({ a: filled(2), b: new Date() })).toThrow(coded('UNSUPPORTED_VALUE'))
    expect(() => TensoShm.create(name, 64)).toThrow(coded('ALREADY_EXISTS'))
    expect(() => TensoShm.createFrom(name, filled(2), { replace: false })).toThrow(coded('ALREADY_EXISTS'))
    expect(shm.get()).toEqual(filled(1))
  })

  it('is replaced by createFrom, which leaves earlier views and is safe from the old handle', () => {
    const name = freshName()
    const old = TensoShm.createFrom(name, filled(1))
    const view = old.get()
    const next = TensoShm.createFrom(name, filled(2))
    expect([view, old.unlink(), new TensoShm(name).get()]).toEqual([filled(1), false, filled(2)])
    expect([next.unlink(), next.unlink(), TensoShm.unlink(name)]).toEqual([true, false, false])
    expect(() => TensoShm.open(name)).toThrow(coded('NOT_FOUND'))
  })

  it.each(['', '/', '..', 'a/b', '../x', 'a\0', 'é'.repeat(128), 7])('cannot be named %j', (name) => {
    expect(() => TensoShm.open(name as string)).toThrow(coded('INVALID_ARGUMENT'))
  })

  it.each([0, -1, 1.5, Number.NaN, undefined])('cannot have size %s', (size) => {
    expect(() => new TensoShm(freshName(), true, size)).toThrow(coded('INVALID_ARGUMENT'))
  })

  it('is not a link, other bytes, or a file that was cut short', () => {
    const [name, link] = [freshName(), freshName()]
    writeFileSync(`/dev/shm/${name}`, 'something else')
    symlinkSync(name, `/dev/shm/${link}`)
    expect(() => TensoShm.open(link)).toThrow(coded('NOT_A_SEGMENT'))
    expect(() => TensoShm.open(name).get()).toThrow(coded('BAD_MAGIC'))
    const shm = TensoShm.createFrom(name, filled(1, 9000))
    shm.put(filled(2, 9000))
    truncateSync(`/dev/shm/${name}`)
    expect(() => shm.put(filled(3, 9000))).toThrow(coded('TRUNCATED'))
    expect(() => TensoShm.open(name)).toThrow(coded('EMPTY_SEGMENT'))
  })
})

describe('a view', () => {
  it('keeps a write to itself, unless it is shared', () => {
    const shm = TensoShm.createFrom(freshName(), filled(1))
    dataOf(shm.get())[0] = 9
    expect(shm.get()).toEqual(filled(1))
    dataOf(shm.get({ shared: true }))[0] = 9
    expect(inChild(shm.name, 'print(...TensoShm.open(name).get().data)').printed).toEqual([9, 1, 1, 1])
  })

  it('shows a later put, except in pages that it wrote to; a copy does not', () => {
    const length = 2 ** 21 + 1
    const shm = TensoShm.createFrom(freshName(), filled(1, length))
    const [view, shared, copy] = [{}, { shared: true }, { copy: true }].map((how) => dataOf(shm.get(how)))
    view[0] = 9
    shm.put(filled(2, length))
    expect([view[0], view[1], view.at(-1), shared[0], copy.at(-1)]).toEqual([9, 1, 2, 2, 1])
  })

  it('can be put back into its own segment, at another offset', () => {
    const shm = TensoShm.createFrom(freshName(), { a: filled(1, 5000), b: filled(2, 5000) })
    const { a, b } = TensoShm.open(shm.name).get() as Record<string, Tensor>
    shm.put({ b, a })
    expect(shm.get()).toEqual({ b: filled(2, 5000), a: filled(1, 5000) })
  })

  it('is not shared where that would take a copy', () => {
    const shm = TensoShm.createFrom(freshName(), filled(1, 5000), { compress: true })
    expect(() => shm.get({ shared: true })).toThrow(coded('SHARING_UNAVAILABLE'))
    shm.put({ a: filled(1) }, { alignEntries: false })
    expect(() => shm.get({ shared: true })).toThrow(coded('SHARING_UNAVAILABLE'))
  })

  it('outlives close, unlink and the collection of its handle', () => {
    const source = `let shm = TensoShm.createFrom(name, filled(3, 1e6))
      const views = [shm.get().data, shm.get({ shared: true }).data]
      shm.close(); shm.close(); shm.unlink()
      const code = codeOf(() => shm.get())
      shm = undefined; gc(); await new Promise(setImmediate); gc()
      print(code, ...views.map((view) => view.at(-1)))`
    expect(inChild(freshName(), source).printed).toEqual(['CLOSED', 3, 3])
  })

  it('gives way to a reported copy before mappings run out', () => {
    const source = `const shm = TensoShm.createFrom(name, filled(1))
      let sum = 0
      for (let i = 0; i < 70000; i++) sum += shm.get().data[0]
      const during = shm.zeroCopy
      gc(); await new Promise((resolve) => setTimeout(resolve, 20))
      print(sum, during, shm.zeroCopy)`
    expect(inChild(freshName(), source).printed).toEqual([70000, false, true])
  })
})

const refuse =
  "addon().map = () => { throw Object.assign(new Error(), { code: 'EXTERNAL_BUFFERS_REFUSED' }) }"
it.each([
  ['without the addon', '', { TENSO_NATIVE: '0' }],
  ['with external buffers refused, as in Electron', refuse, {}],
])('copies, says so, and refuses to share %s', (_, mock, env) => {
  const source = `${mock}
    const shm = TensoShm.createFrom(name, filled(1), { size: 2 ** 22 })
    const reported = shm.zeroCopy, small = shm.get().data
    shm.put(filled(2, 1e6), { checkIntegrity: true })
    print(reported, small[3], small.buffer.byteLength < 2 ** 17, shm.get().data.at(-1), codeOf(() => shm.get({ shared: true })))`
  expect(inChild(freshName(), source, env).printed).toEqual([false, 1, true, 2, 'SHARING_UNAVAILABLE'])
})

describe('when shared memory is full', () => {
  const noSpace = "() => { throw Object.assign(new Error('full'), { code: 'ENOSPC' }) }"
  it.each([
    ['with the addon', `addon().commit = ${noSpace}`, {}],
    ['without it', `fs.writeSync = ${noSpace}; syncBuiltinESMExports()`, { TENSO_NATIVE: '0' }],
  ])('createFrom, and put into a sparse segment, leave the old value %s', (_, mock, env) => {
    const name = freshName()
    writeFileSync(`/dev/shm/${name}`, dumps(filled(1)))
    truncateSync(`/dev/shm/${name}`, 2 ** 23)
    const source = `${mock}
      const large = filled(2, 1e6)
      print(codeOf(() => TensoShm.createFrom(name, large)), codeOf(() => TensoShm.open(name).put(large)))`
    const { printed, pid } = inChild(name, source, env)
    expect([printed, draftsOf(pid)]).toEqual([['NO_SPACE', 'NO_SPACE'], []])
    expect(TensoShm.open(name).get()).toEqual(filled(1))
  })
})

describe('a writer in another process', () => {
  const dieAtBody = `const { writeSync } = fs
    fs.writeSync = (...args) => {
      if (args[1].length === 4e4) process.kill(process.pid, 'SIGKILL')
      return writeSync(...args)
    }
    syncBuiltinESMExports()`

  it('that is killed in createFrom leaves the old segment, and a draft only until the next creation', () => {
    const live = TensoShm.createFrom(freshName(), filled(1))
    const { signal, pid } = inChild(live.name, `${dieAtBody}; TensoShm.createFrom(name, filled(2, 1e4))`)
    TensoShm.create(freshName(), 64).close()
    expect([signal, draftsOf(pid), TensoShm.open(live.name).get()]).toEqual(['SIGKILL', [], filled(1)])
  })

  it('that is killed in put leaves nothing to read, until the next put', () => {
    const shm = TensoShm.createFrom(freshName(), filled(1, 1e4))
    inChild(shm.name, `${dieAtBody}; TensoShm.open(name).put(filled(2, 1e4))`, { TENSO_NATIVE: '0' })
    expect(() => shm.get({ timeoutMs: 5 })).toThrow(coded('WRITE_IN_PROGRESS'))
    shm.put(filled(3))
    expect(shm.get()).toEqual(filled(3))
  })

  it('never tears a copy', async () => {
    const shm = TensoShm.createFrom(freshName(), filled(0, 5e4))
    const source = `const shm = TensoShm.open(name); print()
      for (let i = 1; i < 1e6; i++) shm.put(filled(i, 5e4))`
    const writer = spawn(process.execPath, program(shm.name, source))
    onTestFinished(() => void writer.kill())
    await once(writer.stdout, 'data')
    const seen = new Set<number>()
    while (seen.size < 200) {
      const data = dataOf(shm.get({ copy: true, timeoutMs: 10_000 }))
      expect(data.every((element) => element === data[0])).toBe(true)
      seen.add(data[0])
    }
  })
})

it('closes on dispose, and keeps the name', () => {
  const shm = TensoShm.createFrom(freshName(), filled(1))
  shm[Symbol.dispose]()
  expect(() => shm.put(filled(2))).toThrow(coded('CLOSED'))
  expect(TensoShm.open(shm.name).get()).toEqual(filled(1))
})
