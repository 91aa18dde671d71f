// Encoding and decoding one float32 tensor, beside other libraries and the physical limit.

import assert from 'node:assert/strict'
import { dumpInto, dumps, loads, type Tensor, tensor } from 'tenso-js'
import { packageVersions } from '../harness/machine.js'
import { type Case, measure } from '../harness/measure.js'
import { measurePython } from '../harness/python.js'
import { atLeast, atMost, type Report, type Table } from '../harness/report.js'
import { type Codec, peers } from '../peers/codecs.js'

const SIZES = { '1 KiB': 1024, '588 KiB': 588 * 1024, '64 MiB': 64 * 2 ** 20 }
const [SMALL, LARGE] = [0, 2]
const TENSO = 'tenso-js'
const HASHED = 'tenso-js, `checkIntegrity`'
const PYTHON_PEERS = { tenso: 'Python tenso', pyarrow: 'pyarrow (Python)' }
const FRESH_COPY = '`Buffer.allocUnsafe` and a copy'
const WARM_COPY = 'limit: a bare copy into the same memory'

interface Subject {
  data: Float32Array
  value: Tensor<'float32'>
  codecs: [string, Codec][]
}

export default async function codecSuite(): Promise<Report> {
  const subjects = Object.values(SIZES).map(subject)
  const encode = await bySize('Encode to new memory (`dumps`)', subjects, encodeCases)
  const cold = await afterPause(subjects[LARGE])
  const decode = await together('Decode (`loads`)', subjects.map(decodeCases))
  // Last, because msgpackr and cbor-x go on using a buffer once they have been given it.
  const into = await bySize('Encode to reused memory (`dumpInto`)', subjects, encodeIntoCases)
  const pythonVersions = await addPythonPeers({ encode, decode })

  const lead = (table: Table, size: number, rivals = Object.keys(peers)) =>
    Math.min(...rivals.map((name) => table.rows[name][size])) / table.rows[TENSO][size]
  const own = decode.rows[TENSO]
  return {
    tables: [encode, cold, decode, into],
    targets: [
      atLeast('`loads`, 64 MiB: speed over apache-arrow', lead(decode, LARGE, ['apache-arrow']), 100),
      atMost('`loads`, 64 MiB: time over that at 1 KiB', own[LARGE] / own[SMALL], 1.2),
      atLeast('`loads`, 1 KiB: speed over the best peer', lead(decode, SMALL), 4),
      atLeast('`dumps`, 1 KiB: speed over the best peer', lead(encode, SMALL), 2),
      atLeast('`dumps`, 64 MiB: speed over the best peer', lead(encode, LARGE), 5),
      atLeast('`dumpInto`, 64 MiB: speed over a bare copy', lead(into, LARGE, [WARM_COPY]), 0.9),
      atMost(
        '`dumpInto`, 64 MiB: time with `checkIntegrity` over that without',
        into.rows[HASHED][LARGE] / into.rows[TENSO][LARGE],
        2,
      ),
    ],
    versions: {
      ...packageVersions('apache-arrow', '@uwdata/flechette', 'msgpackr', 'cbor-x'),
      ...pythonVersions,
    },
  }
}

function subject(bytes: number): Subject {
  const data = new Float32Array(bytes / 4).map((_, i) => Math.sin(i))
  const value = tensor(data, [data.length])
  const own: Codec = { encode: () => dumps(value), decode: (packet) => (loads(packet) as Tensor).data }
  const others = Object.entries(peers).map(([name, make]): [string, Codec] => [name, make(data)])
  return { data, value, codecs: [[TENSO, own], ...others] }
}

function encodeCases({ data, codecs }: Subject): Record<string, Case> {
  const source = bytesOf(data)
  return {
    ...Object.fromEntries(codecs.map(([name, codec]) => [name, codec.encode])),
    [FRESH_COPY]: () => {
      const copy = Buffer.allocUnsafe(source.length)
      copy.set(source)
      return copy
    },
  }
}

function decodeCases({ data, codecs }: Subject): Record<string, Case> {
  const cases: Record<string, Case> = {}
  for (const [name, { encode, decode }] of codecs) {
    // Each library reads from the start of a buffer of its own, as it would after reading a file.
    const bytes = Buffer.from(new Uint8Array(encode()).buffer)
    const back = decode(bytes)
    assert(back instanceof Float32Array && bytesOf(back).equals(bytesOf(data)), `${name} changed the data`)
    cases[name] = () => decode(bytes)
  }
  const { buffer, length } = data
  return { ...cases, 'limit: making a view': () => new Float32Array(buffer, 0, length) }
}

function encodeIntoCases({ data, value, codecs }: Subject): Record<string, Case> {
  const source = bytesOf(data)
  const target = Buffer.alloc(source.length + 2 ** 16, 1)
  const cases: Record<string, Case> = {
    [TENSO]: () => dumpInto(value, target),
    [HASHED]: () => dumpInto(value, target, { checkIntegrity: true }),
  }
  for (const [name, { encodeInto }] of codecs) {
    if (encodeInto) cases[`${name}, \`useBuffer\``] = () => encodeInto(target)
  }
  // The same destination as the packet's body: the speed of a copy depends on its alignment.
  const bodyOffset = dumpInto(value, target) - source.length
  return { ...cases, [WARM_COPY]: () => target.set(source, bodyOffset) }
}

/** Adds their rows to the two tables, and gives their versions. No target counts them. */
async function addPythonPeers(tables: Record<'encode' | 'decode', Table>): Promise<Record<string, string>> {
  const reports = []
  for (const bytes of Object.values(SIZES)) reports.push(await measurePython('codec', bytes))
  for (const [step, { rows }] of Object.entries(tables)) {
    for (const [peer, label] of Object.entries(PYTHON_PEERS)) {
      rows[label] = reports.map(({ times }) => times[`${peer} ${step}`])
    }
  }
  return reports[0].versions
}

/** Small sizes go first: an encoder that has grown its buffer for a large value keeps it. */
async function bySize(
  title: string,
  subjects: Subject[],
  cases: (subject: Subject) => Record<string, Case>,
): Promise<Table> {
  const columns: Record<string, number>[] = []
  for (const each of subjects) columns.push(await measure(cases(each)))
  return timeTable(title, Object.keys(columns[0]), (name, size) => columns[size][name])
}

/** A virtual machine's host may take idle memory back, which a running loop never shows. */
async function afterPause(large: Subject): Promise<Table> {
  const { [TENSO]: own, [FRESH_COPY]: copy } = encodeCases(large)
  const times = await measure({ own, copy }, { rounds: 3, idleMs: 3000 })
  const rows = { [TENSO]: [times.own], [FRESH_COPY]: [times.copy] }
  return { title: 'One encode after 3 s of idling', unit: 'seconds', columns: ['64 MiB'], rows }
}

/** All sizes share their rounds, so that times can be compared along a row too. */
async function together(title: string, columns: Record<string, Case>[]): Promise<Table> {
  const all = columns.flatMap((cases, size) => Object.entries(cases).map(([name, run]) => [name + size, run]))
  const times = await measure<string>(Object.fromEntries(all))
  return timeTable(title, Object.keys(columns[0]), (name, size) => times[name + size])
}

function timeTable(title: string, names: string[], time: (name: string, size: number) => number): Table {
  const columns = Object.keys(SIZES)
  const rows = names.map((name) => [name, columns.map((_, size) => time(name, size))])
  return { title, unit: 'seconds', columns, rows: Object.fromEntries(rows) }
}

function bytesOf(data: Float32Array): Buffer {
  return Buffer.from(data.buffer, data.byteOffset, data.byteLength)
}
