import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { tensor } from 'tenso-js'
import { loadFile, openFile, RawTensor, saveFile } from 'tenso-js/files'
import { describe, expect, it, onTestFinished } from 'vitest'
import { scratchFolder } from '../../../integration-tests/support/paths.js'
import { python, run } from '../../../integration-tests/support/run.js'
import { bin, tenso } from './tenso.js'

const floats = (...values: number[]) => tensor(Float32Array.from(values))
const model = {
  'layer.0.weight': tensor(Float32Array.of(0, 1, 2, 3, Number.NaN, Infinity), [2, 3]),
  'layer.1.weight': floats(0.5, -0.25),
  ids: tensor(BigInt64Array.of(1n, 2n ** 62n + 1n)),
}
const HOSTILE = 'a\x1b[2J\x9b\u202eb'

/** A folder with the given files, and the command run in it. */
async function folderWith(files: Record<string, object>, attributes?: Record<string, unknown>) {
  const cwd = scratchFolder()
  for (const [name, values] of Object.entries(files)) await saveFile(values, join(cwd, name), { attributes })
  return {
    cwd,
    path: (name: string) => join(cwd, name),
    cli: (line: string, input?: Uint8Array) => tenso(line.split(' '), { cwd, input }),
  }
}

describe('inspect', () => {
  it('lines up names, sizes and statistics', async () => {
    const { cli } = await folderWith(
      { 'm.safetensors': { 重み: floats(0, 0, 3, Number.NaN), b: floats() } },
      { by: 'me' },
    )
    expect(
      (await cli('inspect m.safetensors --stats')).stdout,
    ).toBe(`m.safetensors: safetensors, 2 tensors, 4 elements, 16 B

by  me

NAME  DTYPE    SHAPE  SIZE  MIN  MAX  MEAN  NAN  INF  HISTOGRAM
重み  float32  [4]    16 B    0    3     1    1    0  █          ▄
b     float32  [0]     0 B    -    -     -    0    0  -
`)
  })

  it('gives JSON that loses no number, from stdin too', async () => {
    const { cli, path } = await folderWith({ 'm.zt': model }, { loss: Number.NaN, seed: 2n ** 63n })
    const report = JSON.parse((await cli('inspect - --stats --json', readFileSync(path('m.zt')))).stdout)
    const stats = Object.fromEntries(report.tensors.map(({ name, stats }) => [name, stats]))
    expect(report.attributes).toEqual({ loss: 'NaN', seed: '9223372036854775808' })
    expect(stats.ids).toMatchObject({ min: 1, max: '4611686018427387905' })
    expect(stats['layer.0.weight']).toMatchObject({ min: 0, max: 3, mean: 1.5, nanCount: 1, infCount: 1 })
  })

  it('reads a URL', async () => {
    const { cli, path } = await folderWith({ 'm.safetensors': model })
    const server = createServer((_, response) => response.end(readFileSync(path('m.safetensors'))))
    await once(server.listen(0, '127.0.0.1'), 'listening')
    onTestFinished(() => void server.close())
    const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/m`
    expect((await cli(`inspect ${url}`)).stdout).toContain('3 tensors')
  })

  it('colours and shows progress on a terminal, and honours NO_COLOR', async () => {
    const { cwd } = await folderWith({ 'm.safetensors': model })
    const args = [process.execPath, bin, 'inspect', '--stats', 'm.safetensors']
    const onTerminal = (NO_COLOR: string) =>
      python('import pty, sys; pty.spawn(sys.argv[1:])', args, { cwd, env: { NO_COLOR, TERM: 'xterm' } })
    const [coloured, plain] = await Promise.all([onTerminal(''), onTerminal('1')])
    expect(coloured).toContain('\x1b[36mfloat32')
    expect(coloured).toContain('] 0/3')
    expect(plain.replaceAll('\x1b[K', '')).not.toContain('\x1b')
  })
})

it.each([
  'inspect m.safetensors',
  'inspect m.safetensors --json',
  'diff m.safetensors other.safetensors',
  'convert m.safetensors out.npz',
  'convert m.safetensors out.npz --only none',
])('%s passes no control from a file to the terminal', async (line) => {
  const files = { 'm.safetensors': { [HOSTILE]: floats(1) }, 'other.safetensors': model }
  const { stdout, stderr } = await (await folderWith(files, { [HOSTILE]: HOSTILE })).cli(line)
  expect(stdout + stderr).toContain('\\u202eb')
  expect((stdout + stderr).replaceAll('\n', '')).not.toMatch(/[\p{Cc}\p{Bidi_Control}]/u)
})

describe('convert', () => {
  it('casts floats and blocks alone, as NumPy sees it, and tells of an overflow', async () => {
    const fp8 = new RawTensor('float8_e4m3fn', [2], Uint8Array.of(0x38, 0xc0))
    const { cli, path } = await folderWith({ 'm.safetensors': { fp8, big: floats(1e9, 2), ids: model.ids } })
    const stderr = 'tenso: note: "big": 1 value too large for float16 became infinite\n'
    expect(await cli('convert m.safetensors m.npz --cast float16 --compress')).toMatchObject({
      status: 0,
      stderr,
    })
    const show =
      'import numpy, sys\nfor k, v in sorted(numpy.load(sys.argv[1]).items()): print(k, v.dtype, v.tolist())'
    expect(await python(show, [path('m.npz')])).toBe(
      'big float16 [inf, 2.0]\nfp8 float16 [1.0, -2.0]\nids int64 [1, 4611686018427387905]\n',
    )
  })

  it('quantizes what --only picks', async () => {
    const { cli, path } = await folderWith({ 'm.safetensors': model })
    await cli('convert m.safetensors q.tenso --quantize qint8 --group-size 2 --only *.[1-9].w* --only i?s')
    const { ids, ...others } = await loadFile(path('q.tenso'))
    expect(ids).toEqual(model.ids)
    expect(others).toEqual({ 'layer.1.weight': expect.objectContaining({ dtype: 'qint8', groupSize: 2 }) })
  })

  it.each(['q.zt', 'q.tenso'])('dequantizes %s with --cast', async (name) => {
    const { cli, path } = await folderWith({ 'm.npz': { w: floats(0, 5, 15) } })
    await cli(`convert m.npz ${name} --quantize quint4`)
    await cli(`convert ${name} back.npz --cast float32`)
    expect(await loadFile(path('back.npz'))).toEqual({ w: floats(0, 5, 15) })
  })

  it('carries attributes over, or says that it cannot', async () => {
    const { cli, path } = await folderWith({ 'm.zt': model }, { by: 'me', step: 3 })
    for (const [name, attributes, note] of [
      ['o.zt', { by: 'me', step: 3 }, /^$/],
      ['o.safetensors', { by: 'me', step: '3' }, /note: .*"step".* as JSON/],
      ['o.npz', {}, /note: left out 2 attributes/],
    ] as const) {
      expect((await cli(`convert m.zt ${name}`)).stderr).toMatch(note)
      const reader = await openFile(path(name))
      expect(reader.attributes).toEqual(attributes)
      await reader.close()
    }
  })

  it("keeps a tensor's own attributes in .zt", async () => {
    const { cli, path } = await folderWith({})
    const write =
      "import h5py, sys\nwith h5py.File(sys.argv[1], 'w') as f: f.create_dataset('t', data=[1.5]).attrs['unit'] = 'K'"
    await python(write, [path('m.h5')])
    expect((await cli('convert m.h5 m.npz')).stderr).toMatch(/note: the attributes of 1 tensor \("t"\)/)
    expect((await cli('convert m.h5 m.zt')).stderr).toBe('')
    expect(JSON.parse((await cli('inspect m.zt --json')).stdout).tensors[0].attributes).toEqual({ unit: 'K' })
  })

  it.each([
    ['o.zt --only ids --only nothing*', /NOT_FOUND: .*nothing/],
    ['o.npz', /"half".*bfloat16/],
    ['o.safetensors --compress', /compress/],
    ['o.docx', /\.safetensors/],
    ['m.safetensors', /ALREADY_EXISTS: .*--force/],
  ])('refuses %s, and leaves nothing', async (rest, reason) => {
    const { cli, cwd } = await folderWith({ 'm.safetensors': { ...model, half: floats(1).cast('bfloat16') } })
    const { status, stderr } = await cli(`convert m.safetensors ${rest}`)
    expect(stderr).toMatch(reason)
    expect([status, stderr.split('\n').length, readdirSync(cwd)]).toEqual([1, 2, ['m.safetensors']])
  })

  it('replaces its own input', async () => {
    const weight = tensor(Float32Array.from({ length: 2 ** 18 }, (_, i) => i))
    const { cli, path } = await folderWith({ 'm.safetensors': { weight } })
    await cli('convert m.safetensors m.safetensors --force --cast float64')
    expect((await loadFile(path('m.safetensors'))).weight.data.every((value, i) => value === i)).toBe(true)
    expect((await cli('inspect m.safetensors')).stdout).toContain('float64')
  })

  it.each(['tenso', 'ztensor', 'safetensors', 'npz'])('pipes %s', async (format) => {
    const { cwd } = await folderWith({ 'm.safetensors': model })
    const script = `"$@" convert - - --format ${format} < m.safetensors | "$@" diff m.safetensors -`
    const outcome = await run('sh', ['-c', script, 'sh', process.execPath, bin], { cwd })
    expect(outcome).toEqual({ status: 0, stdout: 'No differences in 3 tensors\n', stderr: '' })
  })

  it('is quiet when its reader has left', async () => {
    const { cwd } = await folderWith({ 'm.safetensors': model })
    const child = spawn(process.execPath, [bin, 'convert', 'm.safetensors', '-'], { cwd })
    child.stdout.destroy()
    expect(await Promise.all([text(child.stderr), once(child, 'exit')])).toEqual(['', [0, null]])
  })

  it.each(['m.safetensors', '-'])('leaves no temporary file after Ctrl-C, reading %s', async (input) => {
    const weight = tensor(Float32Array.from({ length: 2 ** 22 }, (_, i) => Math.sin(i)))
    const { cwd } = await folderWith({ 'm.safetensors': { a: weight, b: weight } })
    const env = { ...process.env, TMPDIR: cwd }
    const child = spawn(process.execPath, [bin, 'convert', input, 'o.npz', '--compress'], { cwd, env })
    const exited = once(child, 'exit')
    while (readdirSync(cwd).length === 1 && child.exitCode === null) await sleep(5)
    child.kill('SIGINT')
    expect([await exited, readdirSync(cwd)]).toEqual([[null, 'SIGINT'], ['m.safetensors']])
  })
})

it('validate finds a changed byte and a cut file, and goes on past them', async () => {
  const { cli, path } = await folderWith({ 'good.npz': { a: floats(1234.5) } })
  const bytes = readFileSync(path('good.npz'))
  writeFileSync(path('cut.npz'), bytes.subarray(0, -30))
  bytes[bytes.indexOf(Buffer.from(Float32Array.of(1234.5).buffer))] ^= 1
  writeFileSync(path('changed.npz'), bytes)
  expect(await cli('validate changed.npz cut.npz good.npz')).toEqual({
    status: 1,
    stdout: 'ok  good.npz  npz, 1 tensor\n',
    stderr: expect.stringMatching(/^tenso: .*changed\.npz.*\ntenso: .*cut\.npz.*\n$/),
  })
  const verdicts = JSON.parse((await cli('validate --json good.npz absent')).stdout)
  expect(verdicts.map(({ valid }) => valid)).toEqual([true, false])
})

describe('diff', () => {
  it('names each kind of difference', async () => {
    const { cli } = await folderWith({
      'a.npz': {
        same: floats(Number.NaN, 0),
        gone: floats(1),
        nan: floats(1),
        shape: floats(1),
        ids: model.ids,
      },
      'b.npz': {
        same: floats(Number.NaN, -0),
        nan: floats(Number.NaN).cast('float64'),
        shape: floats(1, 2),
        ids: tensor(BigInt64Array.of(1n, 2n ** 62n)),
        new: floats(1),
      },
    })
    const stdout = `- gone   only in a.npz
~ nan    float32 → float64, 1 of 1 value changed, by up to Infinity
~ shape  [1] → [2]
~ ids    1 of 2 values changed, by up to 1
+ new    only in b.npz

Differences in 5 of 6 tensors
`
    expect(await cli('diff a.npz b.npz')).toEqual({ status: 1, stdout, stderr: '' })
  })

  it.each([
    ['b.npy', 1],
    ['b.npy --atol 0.4', 1],
    ['b.npy --tolerance 0.5', 0],
    ['b.npy --rtol 0.01', 0],
    ['b.npy --atol x', 2],
    ['absent', 2],
  ])('with %s exits with %i', async (rest, status) => {
    const { cli } = await folderWith({ 'a.npz': { x: floats(100) }, 'b.npy': { '': floats(100.5) } })
    expect((await cli(`diff a.npz ${rest}`)).status).toBe(status)
  })
})
