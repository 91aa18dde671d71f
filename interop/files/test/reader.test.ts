import {
  closeSync,
  existsSync,
  ftruncateSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
  writeSync,
} from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { gzipSync } from 'node:zlib'
import { dumps, nativeStatus, Registry, tensor } from 'tenso-js'
import { loadFile, openFile, saveFile } from 'tenso-js/files'
import { describe, expect, it } from 'vitest'
import { openRangeSource, plainValue } from '#storage'
import { scratchFolder } from '../../../integration-tests/support/paths.js'
import { node } from '../../../integration-tests/support/run.js'

const a = tensor(Float32Array.of(1, 2, 3, 4, 5, 6), [2, 3])
const b = tensor(BigInt64Array.of(7n, 8n))
const failure = (code: string, text = /./) => ({
  name: 'TensoError',
  code,
  message: expect.stringMatching(text),
})

async function saved(values: object = { a, b }, name = 'model.tenso') {
  const path = join(scratchFolder(), name)
  await saveFile(values, path)
  return path
}

function mappingsOf(path: string): number {
  return readFileSync('/proc/self/maps', 'utf8').split(path).length - 1
}

describe('the reader', () => {
  it('opens a path, a file: URL, bytes at any offset and a Blob', async () => {
    const path = await saved()
    const bytes = readFileSync(path)
    const shifted = Array.from({ length: 8 }, (_, at) =>
      Buffer.concat([Buffer.alloc(at), bytes]).subarray(at),
    )
    for (const input of [
      path,
      pathToFileURL(path),
      pathToFileURL(path).href,
      new Blob([bytes]),
      ...shifted,
    ]) {
      expect(await loadFile(input)).toEqual({ a, b })
    }
    await expect(openFile(scratchFolder())).rejects.toMatchObject(failure('INVALID_ARGUMENT', /folder/))
    await expect(openFile(`${path}.x`)).rejects.toMatchObject(failure('IO_ERROR', /ENOENT/))
    await expect(openFile('s3://bucket/model')).rejects.toMatchObject(failure('INVALID_ARGUMENT', /s3:/))
  })

  it('gives views of bytes, and copies when asked', async () => {
    const bytes = dumps({ a }, { alignEntries: true })
    expect((await loadFile(bytes)).a.data.buffer).toBe(bytes.buffer)
    expect((await loadFile(bytes, { copy: true })).a.data.buffer).not.toBe(bytes.buffer)
  })

  it('keeps names that every object inherits', async () => {
    const names = ['__proto__', 'constructor', 'then', 'toString']
    await using file = await openFile(await saved(Object.fromEntries(names.map((name) => [name, a]))))
    const values = await file.read(names)
    expect(Object.entries(values)).toEqual(names.map((name) => [name, a]))
    expect(Object.getPrototypeOf(values)).toBe(Object.prototype)
    expect(file.has('valueOf')).toBe(false)
    await expect(file.read('valueOf')).rejects.toMatchObject(failure('NOT_FOUND', /"constructor"/))
  })

  it('finishes reads under way on close, and refuses later ones', async () => {
    const file = await openFile(await saved())
    const reading = file.read(['b', 'a'], { copy: true })
    await Promise.all([file.close(), file.close()])
    expect(Object.entries(await reading)).toEqual([
      ['b', b],
      ['a', a],
    ])
    await expect(file.read('a')).rejects.toMatchObject(failure('CLOSED'))
    await expect(file.readInto('a', new Float32Array(6))).rejects.toMatchObject(failure('CLOSED'))
  })

  it('checks every target before it fills any', async () => {
    await using file = await openFile(await saved())
    const first = new Float32Array(8).subarray(1, 7)
    for (const [target, code] of [
      [new Float64Array(2), 'INVALID_DTYPE'],
      [new BigInt64Array(3), 'INVALID_SHAPE'],
      [tensor(new BigInt64Array(2), [2, 1]), 'INVALID_SHAPE'],
      [[0, 0], 'INVALID_ARGUMENT'],
    ]) {
      await expect(file.readInto({ a: first, b: target })).rejects.toMatchObject(failure(code, /"b"/))
    }
    expect(first).toEqual(new Float32Array(6))
    const second = tensor(new BigInt64Array(2))
    await file.readInto({ b: second, a: first })
    expect([first, second]).toEqual([a.data, b])
  })

  it('saves from and reads to a registered adapter', async () => {
    class Held {
      constructor(readonly value) {}
    }
    const registry = new Registry()
    registry.register({
      name: 'held',
      matches: (x) => x instanceof Held,
      toTenso: async (x: Held) => x.value,
      fromTenso: (x) => new Held(x),
    })
    const path = join(scratchFolder(), 'model.tenso')
    await saveFile({ a: new Held(a) }, path, { registry })
    expect(await loadFile(path, { device: 'held', registry })).toStrictEqual({ a: new Held(a) })
    await expect(loadFile(path, { device: 'held' })).rejects.toMatchObject(failure('UNKNOWN_ADAPTER'))
  })

  it('puts big-endian complex numbers in Fortran order right', () => {
    const bytes = Buffer.from(Float64Array.of(0, -1, 3, -4, 1, -2, 4, -5, 2, -3, 5, -6).buffer).swap64()
    const { data } = plainValue(bytes, {
      dtype: 'complex128',
      shape: [2, 1, 3],
      bigEndian: true,
      fortranOrder: true,
    })
    expect([...data]).toEqual([0, -1, 1, -2, 2, -3, 3, -4, 4, -5, 5, -6])
  })
})

describe('a local file', () => {
  it.for([6, 100_000, 5_000_000])(
    'keeps a write to %i elements from the file and from other reads',
    async (length) => {
      const path = await saved({ a: new Float32Array(length).fill(1) })
      const file = await openFile(path)
      const first = await file.read('a')
      first.data.fill(2)
      const second = await file.read('a')
      await file.close()
      expect([second.data[0], second.data.at(-1)]).toEqual([1, 1])
      second.data.fill(3)
      expect([first.data[0], (await loadFile(path)).a.data[0]]).toEqual([2, 1])
    },
  )

  it('maps 20,000 ranges once', async (context) => {
    context.skip(!nativeStatus().loaded || !existsSync('/proc/self/maps'), 'it needs the addon and Linux')
    const path = join(scratchFolder(), 'many')
    writeFileSync(
      path,
      Uint32Array.from({ length: 20_000 }, (_, i) => i),
    )
    const source = await openRangeSource(path)
    const order = Array.from({ length: 20_000 }, (_, i) => (i * 7919) % 20_000)
    const ranges = await Promise.all(order.map((i) => source.read(4 * i, 4)))
    await source.close()
    expect(mappingsOf(path)).toBe(1)
    expect(ranges.map(({ buffer, byteOffset }) => new Uint32Array(buffer, byteOffset, 1)[0])).toEqual(order)
    expect(new Set(ranges.map(({ buffer }) => buffer)).size).toBe(1)
  })

  it.for([false, true])(
    'maps large ranges together, unless onePass is set (%s)',
    async (onePass, context) => {
      context.skip(!nativeStatus().loaded, 'it needs the addon')
      const [path, length] = [join(scratchFolder(), 'sparse'), 2 ** 26]
      writeFileSync(path, '')
      truncateSync(path, 3 * length)
      const source = await openRangeSource(path, { onePass })
      const ranges = await Promise.all([0, 1, 2].map((i) => source.read(i * length, length)))
      await source.close()
      expect(new Set(ranges.map(({ buffer }) => buffer)).size).toBe(onePass ? 3 : 1)
    },
  )

  it.for(['1', '0'])('is read past 4 GiB with TENSO_NATIVE=%s', async (TENSO_NATIVE) => {
    const path = join(scratchFolder(), 'large')
    const fd = openSync(path, 'w')
    ftruncateSync(fd, 5 * 2 ** 30)
    writeSync(fd, 'across', 2 ** 32 - 3)
    writeSync(fd, 'beyond', 2 ** 32 + 5001)
    closeSync(fd)
    const program = `import { openRangeSource } from '#storage'
      const source = await openRangeSource(${JSON.stringify(path)})
      for (const at of [2 ** 32 - 3, 2 ** 32 + 5001]) process.stdout.write(await source.read(at, 6))`
    expect(await node(program, { env: { TENSO_NATIVE } })).toBe('acrossbeyond')
  })

  it('that shrinks once it is open fails to be read', async () => {
    const path = await saved()
    await using file = await openFile(path)
    truncateSync(path, 10)
    await expect(file.read('b')).rejects.toMatchObject(failure('TRUNCATED'))
  })

  it('has no siblings outside its folder, but for the blobs of a cache', async () => {
    const top = scratchFolder()
    const folder = join(top, 'snapshots', 'abc')
    for (const path of [folder, join(top, 'blobs'), `${folder}d`]) mkdirSync(path, { recursive: true })
    for (const name of ['secret', 'blobs/1', 'blobs/2', 'snapshots/abcd/x'])
      writeFileSync(join(top, name), name)
    const links = {
      index: '../../blobs/1',
      shard: '../../blobs/2',
      out: '../../secret',
      up: '../..',
      near: '../abcd/x',
    }
    for (const [name, target] of Object.entries(links)) symlinkSync(target, join(folder, name))
    const source = await openRangeSource(join(folder, 'index'))
    const shard = await source.sibling('./shard')
    expect(Buffer.from(await shard.read(0, shard.size)).toString()).toBe('blobs/2')
    for (const path of [
      '../../secret',
      '..\\..\\secret',
      join(top, 'secret'),
      'C:\\x',
      'out',
      'up/secret',
      'near',
      '',
    ]) {
      await expect(source.sibling(path), path).rejects.toMatchObject(failure('UNSAFE_PATH'))
    }
    await source.close()
    await expect(shard.read(0, 1)).rejects.toMatchObject(failure('CLOSED'))
  })
})

describe('saveFile', () => {
  it('replaces the file that its values are mapped from', async () => {
    const large = tensor(Float32Array.from({ length: 5000 }, (_, i) => i))
    const path = await saved({ a, large })
    const values = await loadFile(path)
    await saveFile({ large: values.large }, path)
    expect([values, await loadFile(path)]).toEqual([{ a, large }, { large }])
  })

  it('leaves the old file, and nothing else, when it refuses', async () => {
    const path = await saved()
    const cycle = { a, inner: {} }
    cycle.inner = cycle
    for (const [values, options, code] of [
      [{ a, step: 3 }, {}, 'UNSUPPORTED_VALUE'],
      [{ 'x.y': a, x: { y: a } }, {}, 'INVALID_ARGUMENT'],
      [cycle, {}, 'LIMIT_EXCEEDED'],
      [{ a }, { attributes: { k: 'v' } }, 'INVALID_ARGUMENT'],
      [{ a }, { format: 'gguf' }, 'UNKNOWN_FORMAT'],
      [{ a }, { signal: AbortSignal.abort() }, 'ABORTED'],
    ]) {
      await expect(saveFile(values, path, options)).rejects.toMatchObject(failure(code))
    }
    await expect(saveFile({ a }, `${path}.pt`)).rejects.toMatchObject(failure('UNKNOWN_FORMAT', /\.zt/))
    expect(await loadFile(path)).toEqual({ a, b })
    expect(readdirSync(join(path, '..'))).toEqual(['model.tenso'])
  })
})

describe('what is not a model', () => {
  const pointer = 'version https://git-lfs.github.com/spec/v1\r\noid sha256:4d7a\r\nsize 12345\r\n'
  it.for([
    ['nothing', '', 'TRUNCATED', /empty/],
    ['half a signature', 'GG', 'TRUNCATED', /truncated/],
    ['a pointer', pointer, 'LFS_POINTER', /git lfs pull/],
    ['a pointer in UTF-16', Buffer.from(`\ufeff${pointer}`, 'utf16le'), 'LFS_POINTER', /Git LFS/],
    [
      'a page',
      '\ufeff\n<!DOCTYPE html><title>404 Not Found</title>',
      'HTML_PAGE',
      /HTML page \("404 Not Found/,
    ],
    ['a complaint', '{"error":"Entry not found"}', 'UNKNOWN_FORMAT', /Entry not found/],
    ['gzip', gzipSync('x'), 'UNKNOWN_FORMAT', /gzip/],
    ['zeros', Buffer.alloc(9000), 'UNKNOWN_FORMAT', /zeros/],
  ])('%s is named', async ([, content, code, text]) => {
    await expect(openFile(Buffer.from(content))).rejects.toMatchObject(failure(code, text))
  })
})
