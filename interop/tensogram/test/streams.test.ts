import { createWriteStream, readFileSync, writeFileSync } from 'node:fs'
import { open } from 'node:fs/promises'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import {
  type DecodeStreamOptions,
  decode,
  decodeStream,
  FramingError,
  InvalidArgumentError,
  IoError,
  StreamingEncoder,
  StreamingLimitError,
} from 'tenso-js/tensogram'
import { expect, test } from 'vitest'
import { scratchFolder } from '../../../integration-tests/support/paths.js'
import { python } from '../../../integration-tests/support/run.js'
import { floats, KINDS, messageOf, ramp } from './stream-fixtures.js'

function streamOf(bytes: Uint8Array, size: number): ReadableStream<Uint8Array> {
  let at = 0
  return new ReadableStream({
    pull(controller) {
      if (at >= bytes.length) return controller.close()
      controller.enqueue(bytes.slice(at, at + size))
      at += size
    },
  })
}

async function firsts(bytes: Uint8Array, size: number, options?: DecodeStreamOptions): Promise<string[]> {
  const found = []
  for await (const frame of decodeStream(streamOf(bytes, size), options)) {
    found.push(`${frame.baseEntry?.name}${(frame.data() as Float32Array)[0]}`)
  }
  return found
}

test('Python reads what is streamed, and its validator has nothing to say', async () => {
  const folder = scratchFolder()
  const path = join(folder, 'sink.tgm')
  const sink = createWriteStream(path)
  const encoder = new StreamingEncoder({ base: [{ name: 'a' }] }, { sink, allowNan: true, hash: 'xxh3' })
  await encoder.writeObject({ ...floats(3), compression: 'zstd' }, Float32Array.of(1, Number.NaN, 3))
  await encoder.writeObjectPreEncoded(floats(1), new Uint8Array(Float32Array.of(7).buffer))
  await encoder.finish()
  await new Promise((done) => sink.end(done))

  const handle = await open(join(folder, 'backfill.tgm'), 'w')
  const seekable = new StreamingEncoder(
    {},
    {
      sink: new WritableStream({ write: (chunk) => handle.writeFile(chunk) }),
      onBackfill: (offset, bytes) => handle.write(bytes, 0, bytes.length, offset),
    },
  )
  seekable.writeObject(floats(1), Float32Array.of(9))
  await seekable.finishWithBackfill()
  await handle.close()
  const backfilled = readFileSync(join(folder, 'backfill.tgm'))
  expect(backfilled.readBigUInt64BE(16)).toBe(BigInt(backfilled.length))
  expect(backfilled.readBigUInt64BE(backfilled.length - 16)).toBe(BigInt(backfilled.length))

  const others = [
    messageOf('streamed', 0, 1),
    messageOf('backfilled', 5, 1),
    new StreamingEncoder({}).finish(),
  ]
  writeFileSync(path, Buffer.concat([readFileSync(path), backfilled, ...others]))
  const printed = await python(
    `import sys, tensogram as tg
data = open(sys.argv[1], "rb").read()
for at, size in tg.scan(data):
    metadata, objects = tg.decode(data[at:at + size], verify_hash=True)
    issues = tg.validate(data[at:at + size], level="full", check_canonical=True)["issues"]
    print([entry.get("name") for entry in metadata.base], [array.tolist() for _, array in objects], issues)`,
    [path],
  )
  expect(printed.trim().split('\n')).toEqual([
    "['a', None] [[1.0, nan, 3.0], [7.0]] []",
    '[None] [[9.0]] []',
    "['a', 'b'] [[0.0], [1.0]] []",
    "['a', 'b'] [[5.0], [6.0]] []",
    '[] [] []',
  ])
})

test('onBytes is called at once, with chunks that it may keep', () => {
  const chunks: Uint8Array[] = []
  const encoder = new StreamingEncoder({}, { onBytes: (chunk) => chunks.push(chunk) })
  const data = ramp(0)
  encoder.writeObject(floats(1000), data)
  data.fill(-1)
  expect([encoder.objectCount, encoder.bytesWritten]).toEqual([1, Buffer.concat(chunks).length])
  expect(() => encoder.finishWithBackfill()).toThrow(/onBackfill/)
  expect(encoder.finish()).toEqual(new Uint8Array(0))
  expect(decode(Buffer.concat(chunks), { verifyHash: true }).objects[0].data()).toEqual(ramp(0))
  expect(() => encoder.finish()).toThrow(InvalidArgumentError)
})

test.each(['sink', 'onBytes'])('a slow %s holds the writer back', async (kind) => {
  let taken = 0
  const write = async (chunk: Uint8Array) => {
    await sleep(2)
    taken += chunk.length
  }
  const encoder = new StreamingEncoder(
    {},
    kind === 'sink' ? { sink: new WritableStream({ write }) } : { onBytes: write },
  )
  await encoder.writeObject(floats(1000), ramp(0))
  const written = encoder.bytesWritten
  expect(taken).toBe(written)
  await encoder.finish()
  expect(taken).toBeGreaterThan(written)
})

test('a failed sink fails every later call, and a refused object fails none', async () => {
  const failing = new StreamingEncoder({}, { onBytes: () => Promise.reject(new Error('disk full')) })
  await expect(failing.writeObject(floats(1), ramp(0, 1))).rejects.toThrow(/disk full/)
  expect(() => failing.finish()).toThrow(IoError)

  const encoder = new StreamingEncoder({})
  encoder.writePreceder({ name: 'kept' })
  expect(() => encoder.writePreceder({})).toThrow(FramingError)
  expect(() => encoder.writeObject(floats(2), ramp(0, 1))).toThrow()
  expect(() => encoder.finish()).toThrow(FramingError)
  encoder.writeObject(floats(1), ramp(0, 1))
  expect(decode(encoder.finish()).metadata.base?.[0].name).toBe('kept')
})

test.each([1, 7, 4096])('decodeStream reads chunks of %i bytes', async (size) => {
  const bytes = Buffer.concat(KINDS.map((kind, i) => messageOf(kind, 10 * i, 5)))
  expect(await firsts(bytes, size, { maxBufferBytes: 1500 })).toEqual([
    'a0',
    'b1',
    'a10',
    'b11',
    'a20',
    'b21',
  ])
})

test.each(KINDS)('decodeStream reports a torn %s message, and goes on', async (kind) => {
  const torn = messageOf(kind, 0, 5)
  for (let cut = 1; cut < torn.length; cut += 13) {
    const counts: number[] = []
    const bytes = Buffer.concat([torn.subarray(0, cut), messageOf(kind, 7, 5), torn.subarray(0, cut)])
    expect(await firsts(bytes, 100, { onError: (error) => counts.push(error.skippedCount) })).toEqual([
      'a7',
      'b8',
    ])
    expect(counts).toEqual([1, 2])
  }
})

test('decodeStream yields from an open stream, and heeds its limit and its signal', async () => {
  await expect(firsts(messageOf('streamed', 0), 64, { maxBufferBytes: 999 })).rejects.toThrow(
    StreamingLimitError,
  )
  const stream = new ReadableStream({ start: (controller) => controller.enqueue(messageOf('streamed', 0)) })
  const controller = new AbortController()
  const frames = decodeStream(stream, { signal: controller.signal })
  await frames.next()
  await frames.next()
  const waiting = frames.next()
  await sleep(1)
  controller.abort(new Error('enough'))
  await expect(waiting).rejects.toThrow('enough')
  expect(stream.locked).toBe(false)
})
