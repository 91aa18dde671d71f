import assert from 'node:assert/strict'
import { pack, unpack } from 'tenso-js'
import { littleEndian, padded } from '../harness/bytes.js'
import { attempt } from '../harness/outcome.js'
import { dense, everyKind } from '../harness/samples.js'
import { filesIn } from '../harness/seeds.js'
import type { Target } from '../harness/target.js'

const HEADER_BYTES = 16
const ROW_BYTES = 16
const ALIGNMENT = 64

function samples(): unknown[] {
  const cycle: unknown[] = [dense.matrix, dense.matrix]
  cycle.push(cycle)
  return [
    ...Object.values(everyKind),
    cycle,
    { text: 'é\ud800', numbers: [0, -0, 1.5, 2 ** 40, -(2n ** 70n)], nothing: [null, undefined, true] },
    [new Date(0), /a+/giu, new Map([[{}, new Set([1])]]), Object(1n), Object('text')],
    Object.assign([], { 3: 'far', named: 1 }),
    new AggregateError([new RangeError('inner')], 'outer', { cause: 1 }),
    [new ArrayBuffer(3), new DataView(new ArrayBuffer(2)), Buffer.of(1), new Float64Array(2)],
  ]
}

export const target: Target = {
  seeds: () => [
    ...samples().map((value) => Buffer.from(pack(value))),
    ...filesIn(['core/codec/test/golden'], /^envelope/),
  ],

  // The skeleton, and then the packets. An empty section is no packet.
  container: {
    split(file) {
      const table = HEADER_BYTES + file.readUInt32LE(8)
      const packets = Array.from({ length: file.readUInt32LE(12) }, (_, row) => {
        const start = file.readUInt32LE(table + row * ROW_BYTES)
        return file.subarray(start, start + file.readUInt32LE(table + row * ROW_BYTES + 8))
      })
      return [[file.subarray(HEADER_BYTES, table), ...packets, Buffer.alloc(0)]]
    },
    assemble([skeleton, ...rest]) {
      const packets = rest.filter(({ length }) => length > 0).map((packet) => padded(packet, ALIGNMENT))
      const counts = [1, skeleton.length, packets.length].map((count) => littleEndian(count, 4))
      const table = HEADER_BYTES + skeleton.length
      const parts = [Buffer.from('TNSE'), ...counts, skeleton, Buffer.alloc(packets.length * ROW_BYTES)]
      const head = padded(Buffer.concat(parts), ALIGNMENT)
      let start = head.length
      for (const [row, { length }] of packets.entries()) {
        head.writeUInt32LE(start, table + row * ROW_BYTES)
        head.writeUInt32LE(length, table + row * ROW_BYTES + 8)
        start += length
      }
      return Buffer.concat([head, ...packets])
    },
  },

  async run(file) {
    const read = await attempt(() => unpack(file))
    if (!read) return false
    const written = await attempt(() => pack(read.value))
    if (!written) return true
    assert(Buffer.compare(pack(unpack(written.value)), written.value) === 0, 'a round trip changes the value')
    return true
  },
}
