import fc from 'fast-check'
import {
  type Bundle,
  dumps,
  isAligned,
  loads,
  Registry,
  readStream,
  readStreamAll,
  type Source,
  TensoError,
  type Tensor,
  writeStream,
} from 'tenso-js'
import { describe, expect, test } from 'vitest'
import {
  chunksOf,
  failureOf,
  joined,
  oddShapes,
  pause,
  print,
  printAll,
  ramp,
  samplePackets,
  samples,
} from './stream-support.js'

function webStream(chunks: Iterator<Uint8Array<ArrayBuffer>>, type?: 'bytes'): ReadableStream {
  const pull = (controller: { close(): void; enqueue(chunk: Uint8Array<ArrayBuffer>): void }) => {
    const { done, value } = chunks.next()
    if (done) controller.close()
    else controller.enqueue(value)
  }
  return new ReadableStream({ type, pull } as UnderlyingSource)
}

function collector() {
  const chunks: Uint8Array[] = []
  return { chunks, sink: new WritableStream({ write: (chunk) => void chunks.push(chunk) }) }
}

const sources: Record<string, (bytes: Uint8Array, size: number) => Source> = {
  'an array': (bytes, size) => [...chunksOf(bytes, size)],
  'an async generator that reuses its chunk': async function* (bytes, size) {
    const reused = new Uint8Array(size + 1).subarray(1)
    for (const chunk of chunksOf(bytes, size)) {
      reused.fill(0xff).set(chunk)
      yield reused.subarray(0, chunk.length)
      yield new Uint8Array(0)
    }
  },
  'a ReadableStream': (bytes, size) => webStream(chunksOf(bytes, size)),
  'a byte stream': (bytes, size) => webStream(chunksOf(bytes, size), 'bytes'),
}

describe.each(Object.entries(sources))('from %s', (_, open) => {
  test.each([1, 7, 100, 1 << 20])('every kind arrives back to back in chunks of %i', async (size) => {
    const packets = samplePackets()
    const source = open(joined(packets), size)
    const values = []
    for (let value = await readStream(source); value; value = await readStream(source)) values.push(value)
    expect(values.map(print)).toEqual(packets.map((packet) => print(loads(packet))))
    expect(await readStream(source)).toBeUndefined()
    expect((source as ReadableStream).locked).toBeFalsy()
  })

  test('large bodies, keys and frames arrive, and concurrent calls take turns', async () => {
    const values = [ramp(70_000), { ['k'.repeat(90_000)]: ramp(9000) }, ramp(300_000), ramp(1)]
    const source = open(joined(values.map((value, i) => dumps(value, { compress: i === 2 }))), 50_001)
    const read = await Promise.all(values.map(() => readStream(source)))
    expect(read.map((value, i) => print(value) === print(values[i]))).toEqual([true, true, true, true])
  })

  test('a cut says how many bytes are missing, and the source is then refused', async () => {
    for (const value of [ramp(9), ramp(50_000), { a: ramp(1), b: ramp(9) }]) {
      const source = open(dumps(value).subarray(0, -13), 30_000)
      expect(await failureOf(readStream(source))).toMatchObject({
        code: 'TRUNCATED',
        message: expect.stringContaining(': 13 bytes are missing'),
      })
      expect((await failureOf(readStream(source))).code).toBe('OUT_OF_STEP')
    }
  })
})

test('every truncation of every kind is an error that never overstates what is missing', async () => {
  for (const packet of samplePackets()) {
    for (let length = 1; length < packet.length; length++) {
      const { code, message } = await failureOf(readStream([packet.subarray(0, length)]))
      expect(code).toBe('TRUNCATED')
      const [, atLeast, missing] = /(at least )?(\d+) bytes? \w+ missing/.exec(message) ?? []
      if (atLeast) expect(Number(missing)).toBeLessThanOrEqual(packet.length - length)
      else expect(Number(missing)).toBe(packet.length - length)
    }
  }
})

test('a mutated packet gives what loads gives, or a TensoError where loads gives one', async () => {
  const packets = samplePackets()
  const outcome = async (read: () => unknown) => {
    try {
      return await read()
    } catch (error) {
      if (error instanceof TensoError) return 'refused'
      throw error
    }
  }
  const edits = fc.array(fc.tuple(fc.oneof(fc.nat(30), fc.nat(2000)), fc.nat(255)), {
    minLength: 1,
    maxLength: 3,
  })
  const property = fc.asyncProperty(fc.nat(packets.length - 1), edits, async (index, changes) => {
    const bytes = packets[index].slice()
    for (const [at, byte] of changes) bytes[at % bytes.length] = byte
    expect(await outcome(() => readStream(chunksOf(bytes, 61)))).toEqual(await outcome(() => loads(bytes)))
  })
  await fc.assert(property, { seed: 4, numRuns: 2000 })
})

test('bodies are aligned even where the packet does not align them', async () => {
  const value = (await readStream([dumps({ a: ramp(3), bc: ramp(9000) }, { alignment: 1 })])) as Bundle
  expect(Object.values(value).map((entry) => isAligned((entry as Tensor).data))).toEqual([true, true])
})

test('a byte stream writes a large body into the memory of the result', async () => {
  const packet = dumps(ramp(100_000))
  let at = 0
  let last = { offset: 0, length: 0, buffer: 0 }
  const stream = new ReadableStream({
    type: 'bytes',
    pull({ byobRequest }) {
      const view = byobRequest?.view as Uint8Array
      last = { offset: view.byteOffset, length: view.length, buffer: view.buffer.byteLength }
      view.set(packet.subarray(at, at + view.length))
      at += view.length
      byobRequest?.respond(view.length)
    },
  })
  const { data } = (await readStream(stream)) as Tensor
  expect(last.length).toBeGreaterThan(380_000)
  expect([last.offset + last.length, last.buffer]).toEqual([
    data.byteOffset + 400_000,
    data.buffer.byteLength,
  ])
})

test('a bundle above the buffer ceiling loads tensor by tensor; a tensor above it is named', async () => {
  const packet = dumps({ small: ramp(5000), layer: { large: ramp(10_000) }, last: ramp(5000) })
  const value = (await readStream([packet], { maxTensorBytes: 40_000 })) as { layer: { large: Tensor } }
  expect(print(value) === print(loads(packet))).toBe(true)
  expect(value.layer.large.data.buffer.byteLength).toBeLessThan(41_000)
  const error = await failureOf(readStream([packet], { maxTensorBytes: 39_999 }))
  expect(error.code).toBe('LIMIT_EXCEEDED')
  expect(error.message).toMatch(/"layer".*"large".*40000 bytes.*39999.*maxTensorBytes/)
})

test('limits are applied to the header, before the body is asked for', async () => {
  const claimedKey = joined([dumps({ a: ramp(1) }).subarray(0, 10), Uint8Array.of(0, 0, 0x40, 0x1f)])
  const cases = [
    [dumps(ramp(999)).subarray(0, 14), { maxBytes: 3995 }],
    [dumps(ramp(999), { compress: true }).subarray(0, 14), { maxBytes: 3995 }],
    [dumps(ramp(999)).subarray(0, 14), { maxElements: 998 }],
    [dumps(ramp(9)).subarray(0, 10), { maxDimensions: 0 }],
    [dumps({ a: ramp(9), b: ramp(9) }).subarray(0, -40), { maxBytes: 71 }],
    [dumps({ a: {} }), { maxDepth: 1 }],
    [claimedKey, { maxBytes: 1 << 20 }],
  ] as const
  for (const [head, limits] of cases)
    expect((await failureOf(readStream([head], limits))).code).toBe('LIMIT_EXCEEDED')
})

test.each([undefined, 'bytes'] as const)('an abort loses nothing between packets (type %s)', async (type) => {
  let feed!: ReadableStreamDefaultController
  const stream = new ReadableStream({
    type,
    start(controller) {
      feed = controller as ReadableStreamDefaultController
    },
  } as UnderlyingSource)
  const early = await failureOf(readStream(stream, { signal: AbortSignal.timeout(5) }))
  expect([early.code, (early.cause as Error).name, stream.locked]).toEqual(['ABORTED', 'TimeoutError', false])
  feed.enqueue(joined([dumps(ramp(4)), dumps(ramp(50_000)).subarray(0, 99)]))
  expect(print(await readStream(stream))).toBe(print(ramp(4)))
  expect((await failureOf(readStream(stream, { signal: AbortSignal.timeout(5) }))).code).toBe('ABORTED')
  expect((await failureOf(readStream(stream))).code).toBe('OUT_OF_STEP')
})

test("an iterator's late chunk goes to the next call, and a waiting call can be aborted", async () => {
  const source = (async function* () {
    await pause(40)
    yield joined([dumps(ramp(1)), dumps(ramp(2))])
  })()
  expect((await failureOf(readStream(source, { signal: AbortSignal.timeout(1) }))).code).toBe('ABORTED')
  const first = readStream(source)
  const dropped = failureOf(readStream(source, { signal: AbortSignal.abort() }))
  const second = readStream(source)
  expect((await dropped).code).toBe('ABORTED')
  expect([print(await first), print(await second)]).toEqual([print(ramp(1)), print(ramp(2))])
})

test('leaving a loop leaves the source at the next packet', async () => {
  const stream = webStream(chunksOf(joined([1, 2, 3].map((n) => dumps(ramp(n)))), 999))
  for await (const _ of readStreamAll(stream)) break
  expect(await printAll(stream)).toEqual([print(ramp(2)), print(ramp(3))])
})

test('what is no source of packets is refused by its cause', async () => {
  const cause = new Error('boom')
  const held = new ReadableStream()
  held.getReader()
  const cases: [unknown, object][] = [
    [['TNSO'], { code: 'INVALID_ARGUMENT', message: expect.stringContaining('strings') }],
    [dumps(ramp(1)), { code: 'INVALID_ARGUMENT', message: expect.stringContaining('loads()') }],
    [null, { code: 'INVALID_ARGUMENT' }],
    [[new TextEncoder().encode('hello')], { code: 'BAD_MAGIC' }],
    [held, { code: 'STREAM_LOCKED' }],
    [new ReadableStream({ pull: (controller) => controller.error(cause) }), { code: 'IO_ERROR', cause }],
  ]
  for (const [source, error] of cases)
    expect(await failureOf(readStream(source as Source))).toMatchObject(error)
})

describe('writeStream', () => {
  test('writes the bytes of dumps in call order, a small packet as one copied chunk', async () => {
    const { chunks, sink } = collector()
    const counts = await Promise.all(samples().map(([value, options]) => writeStream(value, sink, options)))
    expect(chunks.map(String)).toEqual(samplePackets().map(String))
    expect([counts, sink.locked]).toEqual([chunks.map((chunk) => chunk.length), false])
  })

  test('writes large bodies as views of the value', async () => {
    const { chunks, sink } = collector()
    const value = { large: ramp(1_500_000), ...oddShapes() }
    await writeStream(value, sink, { checkIntegrity: true })
    const views = chunks.filter((chunk) => chunk.buffer === value.large.data.buffer)
    expect(views.reduce((sum, view) => sum + view.length, 0)).toBe(6_000_000)
    const expected = dumps(value, { checkIntegrity: true })
    expect(joined(chunks).every((byte, i) => byte === expected[i])).toBe(true)
    expect(joined(chunks).length).toBe(expected.length)
  })

  test('waits for an asynchronous adapter, which runs once', async () => {
    let calls = 0
    const registry = new Registry()
    registry.register<Date>({
      name: 'date',
      matches: (value) => value instanceof Date,
      toTenso: (date) =>
        pause(++calls).then(() =>
          date.getTime() ? ramp(date.getTime()) : Promise.reject(new Error('lost')),
        ),
      fromTenso: () => new Date(),
    })
    const { chunks, sink } = collector()
    const failure = await failureOf(writeStream({ a: { b: new Date(0) } }, sink, { registry }))
    expect(failure.message).toMatch(/value\.a\.b: lost/)
    const cycle: Record<string, unknown> = {}
    Object.assign(cycle, { a: cycle, b: cycle })
    expect((await failureOf(writeStream(cycle, sink, { registry }))).code).toBe('LIMIT_EXCEEDED')
    await Promise.all([
      writeStream({ a: { b: new Date(3) } }, sink, { registry }),
      writeStream(ramp(1), sink),
    ])
    expect([await printAll(chunks), calls]).toEqual([[print({ a: { b: ramp(3) } }), print(ramp(1))], 2])
  })

  test('fails when the sink does, or on an abort, and then refuses the sink', async () => {
    const cause = new Error('full')
    const failing = new WritableStream({ write: () => Promise.reject(cause) })
    expect(await failureOf(writeStream(ramp(1), failing))).toMatchObject({ code: 'IO_ERROR', cause })
    const stalled = new WritableStream({ write: () => new Promise(() => {}) })
    for (const signal of [AbortSignal.abort(), AbortSignal.timeout(20)])
      expect((await failureOf(writeStream(ramp(9000), stalled, { signal }))).code).toBe('ABORTED')
    expect([(await failureOf(writeStream(ramp(1), stalled))).code, stalled.locked]).toEqual([
      'OUT_OF_STEP',
      false,
    ])
  })
})
