import { planEnvelope } from '@tenso/codec'
import { dumps, getPacketInfo, loads, pack, TensoError, tensor, unpack } from 'tenso-js'
import { expect, test } from 'vitest'
import { codeOf, kinds, matrix, seeded } from './support.js'

test.each(Object.entries(kinds()))('limits hold for a %s value, in writing and in reading', (_, value) => {
  for (const name of ['maxDimensions', 'maxElements', 'maxBytes', 'maxDepth']) {
    expect(() => dumps({ value }, { [name]: 0 })).toThrow(`raise ${name}`)
    expect(() => loads(dumps({ value }), { [name]: 0 })).toThrow(`raise ${name}`)
    expect(codeOf(() => loads(dumps(value), { [name]: Number.NaN }))).toBe('INVALID_ARGUMENT')
  }
})

test('maxBytes counts a whole bundle, and bodies as they are once inflated', () => {
  const packet = dumps({ a: matrix(), b: { c: matrix() } })
  expect(codeOf(() => loads(packet, { maxBytes: 48 }))).toBeUndefined()
  expect(() => loads(packet, { maxBytes: 47 })).toThrow(
    'entry "b": entry "c": the packet has 24 bytes of data, which makes 48',
  )
  const small = dumps(new Uint8Array(1e6), { compress: true })
  expect(small.length).toBeLessThan(1e4)
  expect(() => loads(small, { maxBytes: 1e6 - 1 })).toThrow('raise maxBytes')
})

test('a header that claims more than the input can hold is refused', () => {
  for (const [compress, code] of [
    [false, 'TRUNCATED'],
    [true, 'CORRUPT_COMPRESSION'],
  ] as const) {
    const packet = dumps(new Float32Array(4), { compress })
    new DataView(packet.buffer, packet.byteOffset).setUint32(10, 1e9, true)
    expect(codeOf(() => loads(packet))).toBe(code)
    expect(() => loads(packet.with(13, 0xff))).toThrow('raise maxElements')
  }
})

test('envelopes are not subject to the limits of packets', () => {
  const deep = tensor(new Uint8Array(1), Array(40).fill(1))
  expect(unpack(pack(deep))).toEqual(deep)
  // Memory that is never touched costs nothing.
  const large = new Uint8Array(1e9 + 1)
  expect(() => dumps(large)).toThrow('raise maxElements')
  const plan = planEnvelope(large)
  const bytes = new Uint8Array(plan.byteLength)
  bytes.set([...plan.parts()].slice(0, -1).flatMap((part) => [...part]))
  expect((unpack(bytes) as Uint8Array).length).toBe(1e9 + 1)
})

/** Reads a value to its last element. */
function use(value: unknown): void {
  if (typeof value !== 'object' || !value || ArrayBuffer.isView(value)) return
  if ('toDense' in value) (value.toDense as (limits: object) => unknown)({ maxElements: 1e4 })
  else if ('dequantize' in value) (value.dequantize as () => unknown)()
  else if (Symbol.iterator in value) Array.from(value as Iterable<unknown>)
  else Object.values(value).forEach(use)
}

const compressible = Int16Array.from({ length: 300 }, (_, i) => (i % 50) * (i % 7))
const samples: [string, Uint8Array, (bytes: Uint8Array) => unknown][] = [
  ...Object.entries({ ...kinds(), compressible, bundle: { inner: kinds() } }).flatMap(([name, value]) =>
    [
      {},
      { checkIntegrity: true, alignment: 8 },
      { compress: true, alignEntries: true },
      { compress: true, checkIntegrity: true },
    ].map((options): (typeof samples)[number] => [
      `${name} ${JSON.stringify(options)}`,
      dumps(value, options),
      loads,
    ]),
  ),
  ['an envelope', pack(kinds()), unpack],
]

test.each(samples)(
  '%s: every cut is refused, and every change gives a value or a TensoError',
  (_, bytes, read) => {
    const codes = new Set(Array.from(bytes, (_, at) => codeOf(() => read(bytes.subarray(0, at)))))
    expect([...codes]).toEqual(['TRUNCATED'])

    const random = seeded(bytes.length)
    const meaningful = [...bytes.keys()].filter((at) =>
      bytes.subarray(Math.max(0, at - 3), at + 2).some(Boolean),
    )
    let refused = 0
    for (let round = 0; round < 1500; round++) {
      const changed = bytes.slice()
      for (let edits = 1 + random(3); edits > 0; edits--) {
        const at = meaningful[random(meaningful.length)]
        changed[at] = [0, 0xff, changed[at] + 1, changed[at] ^ (1 << random(8)), random(256)][random(5)]
      }
      codeOf(() => getPacketInfo(changed))
      if (codeOf(() => use(read(changed)))) refused++
    }
    expect(refused).toBeGreaterThan(0)
  },
)

test('the hash catches any change to a body', () => {
  const { dense, strings, quantized } = kinds()
  for (const [value, compress] of [
    [dense, false],
    [dense, true],
    [strings, false],
    [quantized, false],
  ] as const) {
    const packet = dumps(value, { checkIntegrity: true, compress })
    for (let at = 64; at < packet.length; at++)
      expect(() => loads(packet.with(at, ~packet[at]))).toThrow(TensoError)
  }
})
