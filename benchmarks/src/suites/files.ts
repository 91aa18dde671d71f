// A 1 GiB model: opened beside Python's ztensor and safetensors, and written beside a bare writev.
import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import * as fs from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { Tensor, tensor } from 'tenso-js'
import { loadFile, saveFile } from 'tenso-js/files'
import { measure, median } from '../harness/measure.js'
import { measurePython } from '../harness/python.js'
import { atLeast, atMost, type Report } from '../harness/report.js'

const TENSORS = 256
const SIDE = 1024
const FLOATS_IN_PAGE = 1024
/** A multiple of the number of cases, so that each takes every place in the order equally often. */
const WRITE_ROUNDS = 9
const ROOT = new URL('../../../', import.meta.url)

type Model = Record<string, Tensor<'float32'>>

const layerName = (index: number): string => `layers.${index}.weight`

function makeModel(): Model {
  const layer = () => tensor(new Float32Array(SIDE * SIDE).fill(1), [SIDE, SIDE])
  return Object.fromEntries(Array.from({ length: TENSORS }, (_, index) => [layerName(index), layer()]))
}

function sumOfPages(data: Float32Array): number {
  let sum = 0
  for (let at = 0; at < data.length; at += FLOATS_IN_PAGE) sum += data[at]
  return sum
}

async function openAndTouch(path: string): Promise<unknown> {
  const model = await loadFile(path)
  let sum = 0
  for (const value of Object.values(model)) {
    if (value instanceof Tensor && value.data instanceof Float32Array) sum += sumOfPages(value.data)
  }
  assert.equal(sum, (TENSORS * SIDE * SIDE) / FLOATS_IN_PAGE)
  return model
}

function bareWrite(model: Model, path: string, sync: boolean): void {
  const fd = fs.openSync(path, 'w')
  const parts = Object.values(model).map(({ data }) => data)
  assert.equal(fs.writevSync(fd, parts), TENSORS * SIDE * SIDE * 4)
  if (sync) fs.fdatasyncSync(fd)
  fs.closeSync(fd)
}

type WriteCase = [name: string, write: (path: string) => unknown]

/**
 * Every sample makes a new file, which is removed untimed. The first round does not count:
 * until the page cache has used its memory once, a write of any format takes several times as long.
 */
async function timeWrites(folder: string, cases: WriteCase[]): Promise<number[]> {
  const times = cases.map((): number[] => [])
  for (let round = 0; round <= WRITE_ROUNDS; round++) {
    for (let turn = 0; turn < cases.length; turn++) {
      const index = (round + turn) % cases.length
      const [name, write] = cases[index]
      const start = performance.now()
      await write(join(folder, name))
      if (round > 0) times[index].push((performance.now() - start) / 1000)
      fs.rmSync(join(folder, name))
    }
  }
  return times.map(median)
}

/** A safetensors file whose data is a hole, so that it costs no disk. */
function hollowModel(path: string, bytes: number): string {
  const each = bytes / TENSORS
  const fields = Array.from({ length: TENSORS }, (_, index) => [
    layerName(index),
    { dtype: 'U8', shape: [each], data_offsets: [index * each, (index + 1) * each] },
  ])
  const header = Buffer.from(JSON.stringify(Object.fromEntries(fields)))
  fs.writeFileSync(
    path,
    Buffer.concat([Buffer.from(BigUint64Array.of(BigInt(header.length)).buffer), header]),
  )
  fs.truncateSync(path, 8 + header.length + bytes)
  return path
}

function timeInspect(folder: string): Promise<Record<'small' | 'large', number>> {
  const { bin } = JSON.parse(fs.readFileSync(new URL('package.json', ROOT), 'utf8'))
  const command = fileURLToPath(new URL(bin.tenso, ROOT))
  const inspect = (path: string) => () => execFileSync(process.execPath, [command, 'inspect', path])
  const small = inspect(hollowModel(join(folder, 'small.safetensors'), 5 * 2 ** 20))
  const large = inspect(hollowModel(join(folder, 'large.safetensors'), 5 * 2 ** 30))
  return measure({ small, large }, { idleMs: 0, rounds: 15 })
}

async function run(folder: string): Promise<Report> {
  const model = makeModel()
  const [savedSafetensors, savedZt, synced] = await timeWrites(folder, [
    ['new.safetensors', (path) => saveFile(model, path)],
    ['new.zt', (path) => saveFile(model, path)],
    ['synced', (path) => bareWrite(model, path, true)],
  ])
  // Apart, as what it leaves for the disk to do would be charged to the case after it.
  const [unsynced] = await timeWrites(folder, [['unsynced', (path) => bareWrite(model, path, false)]])
  const paths = [join(folder, 'model.safetensors'), join(folder, 'model.zt')]
  for (const path of paths) await saveFile(model, path)
  const cases = { safetensors: () => openAndTouch(paths[0]), zt: () => openAndTouch(paths[1]) }
  const ours = await measure(cases, { idleMs: 50 })
  const { times: theirs, versions } = await measurePython('files', ...paths)
  const { small, large } = await timeInspect(folder)

  const columns = ['safetensors', '.zt']
  const opening = {
    'tenso-js': [ours.safetensors, ours.zt],
    "Python's ztensor": [theirs['ztensor, safetensors'], theirs['ztensor, zt']],
    "Python's safetensors": [theirs.safetensors, Number.NaN],
  }
  const writing = {
    '`saveFile`, safetensors': [savedSafetensors],
    '`saveFile`, .zt': [savedZt],
    '`writev` and `fdatasync`': [synced],
    '`writev` alone': [unsynced],
  }
  const inspecting = { '`tenso inspect`': [small, large] }
  return {
    tables: [
      { title: 'Open and touch every page', unit: 'seconds', columns, rows: opening },
      { title: 'Write', unit: 'seconds', columns: ['1 GiB'], rows: writing },
      { title: 'Command', unit: 'seconds', columns: ['5 MiB', '5 GiB'], rows: inspecting },
    ],
    targets: [
      atLeast(
        "Opening safetensors, over Python's ztensor",
        theirs['ztensor, safetensors'] / ours.safetensors,
        1,
      ),
      atLeast("Opening .zt, over Python's ztensor", theirs['ztensor, zt'] / ours.zt, 1),
      atLeast("Opening safetensors, over Python's safetensors", theirs.safetensors / ours.safetensors, 10),
      atLeast('Writing safetensors, over `writev` and `fdatasync`', synced / savedSafetensors, 0.8),
      atLeast('Writing .zt, over `writev` and `fdatasync`', synced / savedZt, 0.8),
      atMost('Time of `inspect` on 5 GiB, over 5 MiB', large / small, 1.1),
    ],
    versions,
  }
}

export default async function filesSuite(): Promise<Report> {
  const folder = fs.mkdtempSync(join(tmpdir(), 'tenso-bench-'))
  try {
    return await run(folder)
  } finally {
    fs.rmSync(folder, { recursive: true, force: true })
  }
}
