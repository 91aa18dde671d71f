import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createServer as createHttpServer } from 'node:http'
import { type AddressInfo, connect, createServer, type Socket } from 'node:net'
import { PassThrough, Readable, Writable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { dumps, loads, readStream, readStreamAll, type Tensor, tensor, writeStream } from 'tenso-js'
import { expect, onTestFinished, test } from 'vitest'
import { byteSource } from '../dist/stream/source.js'
import { chunksOf, failureOf, joined, pause, print, printAll, ramp, samplePackets } from './stream-support.js'

const listeners = (stream: NodeJS.EventEmitter) =>
  ['readable', 'data', 'end', 'error', 'close', 'drain'].map((event) => stream.listenerCount(event))

async function socketPair(): Promise<[Socket, Socket]> {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const near = connect((server.address() as AddressInfo).port, '127.0.0.1')
  const [far] = await once(server, 'connection')
  server.close()
  onTestFinished(() => void [near.destroy(), far.destroy()])
  return [near, far]
}

test.each([
  [1, true],
  [1, false],
  [333, false],
  [1 << 20, true],
  [1 << 20, false],
])(
  'what follows the packets is left to the user (chunks of %i, object mode %s)',
  async (size, objectMode) => {
    const packets = [...samplePackets(), dumps(ramp(500)), dumps(ramp(1))]
    const stream = Readable.from(chunksOf(joined([...packets, Buffer.from('the rest')]), size), {
      objectMode,
    })
    const before = listeners(stream)
    for (const packet of packets) {
      expect(print(await readStream(stream))).toBe(print(loads(packet)))
      await pause(0)
    }
    expect(listeners(stream)).toEqual(before)
    expect(String(await buffer(stream))).toBe('the rest')
  },
)

test('a slow reader holds the source back', async () => {
  const chunk = joined(Array(64).fill(dumps(ramp(240))))
  const stream = new Readable({ read: () => void setImmediate(() => stream.push(chunk)) })
  for (let i = 0; i < 300; i++) {
    await readStream(stream)
    await new Promise(setImmediate)
    expect(stream.readableLength).toBeLessThanOrEqual(2 * chunk.length)
  }
})

test("a child's output survives its exit between two calls", async () => {
  const child = spawn('cat')
  child.stdin.end(joined([1, 2, 3].map((n) => dumps(ramp(n)))))
  const exited = once(child, 'exit')
  expect(print(await readStream(child.stdout))).toBe(print(ramp(1)))
  await exited
  await pause(20)
  expect(await printAll(child.stdout)).toEqual([print(ramp(2)), print(ramp(3))])
})

test('an error, an early close and an encoding are each reported', async () => {
  const cause = new Error('reset')
  for (const reason of [cause, undefined]) {
    const stream = new PassThrough()
    setTimeout(() => stream.destroy(reason), 5)
    expect(await failureOf(readStream(stream))).toMatchObject({
      code: 'IO_ERROR',
      cause: reason ?? expect.any(Error),
    })
  }
  const text = new PassThrough().setEncoding('latin1').end(dumps(ramp(1)))
  expect((await failureOf(readStream(text))).message).toMatch(/strings/)

  const stream = new PassThrough()
  stream.write(dumps(ramp(1)))
  const values = readStreamAll(stream)
  await values.next()
  stream.destroy(cause)
  await pause()
  expect((await failureOf(values.next())).cause).toBe(cause)
})

test('an abort before the first byte loses nothing', async () => {
  const stream = new PassThrough()
  const before = listeners(stream)
  expect((await failureOf(readStream(stream, { signal: AbortSignal.timeout(5) }))).code).toBe('ABORTED')
  expect(listeners(stream)).toEqual(before)
  stream.end(dumps(ramp(2)))
  expect(await printAll(stream)).toEqual([print(ramp(2))])
})

test('a few bytes that claim a 500 MiB key or a 3 GB body commit no such memory', async () => {
  const key = joined([dumps({ a: ramp(1) }).subarray(0, 10), Uint8Array.of(0, 0, 0x40, 0x1f)])
  const body = dumps(ramp(1)).with(13, 0x30)
  const before = process.memoryUsage()
  expect((await failureOf(readStream([key]))).message).toMatch(/at least 524288004 bytes/)
  expect(process.memoryUsage().arrayBuffers - before.arrayBuffers).toBeLessThan(1 << 20)
  expect((await failureOf(readStream([body]))).message).toMatch(/3221225472 bytes are missing/)
  expect(process.memoryUsage().rss - before.rss).toBeLessThan(100 << 20)
})

test('a source fills memory that must not be transferred', async () => {
  const source = byteSource(new Blob([new Uint8Array(50_000).fill(3)]).stream())
  const target = new Uint8Array(new SharedArrayBuffer(60_000))
  expect(await source.use(undefined, () => source.read(target))).toBe(50_000)
  expect(target.lastIndexOf(3)).toBe(49_999)
})

test('over a socket, a tensor may change as soon as its write resolves', async () => {
  const [near, far] = await socketPair()
  const sizes = [...Array(2000).fill(256), 3_000_000, 3_000_000, 5000, 1]
  const received = (async () => {
    const seen = []
    for await (const value of readStreamAll(far)) {
      const { data } = value as Tensor<'int32'>
      seen.push(data.every((entry) => entry === seen.length) && data.length)
    }
    return seen
  })()
  const memory = new Int32Array(3_000_000)
  const before = listeners(near)
  for (const [i, size] of sizes.entries())
    await writeStream(tensor(memory.subarray(0, size).fill(i)), near, { checkIntegrity: i % 2 === 0 })
  expect([listeners(near), near.writableEnded]).toEqual([before, false])
  near.end()
  expect(await received).toEqual(sizes)
})

test('a write waits for a slow sink, and a corked one does not hang it', async () => {
  let most = 0
  const sink = new Writable({
    highWaterMark: 16,
    write(chunk, _, done) {
      most = Math.max(most, sink.writableLength - chunk.length)
      setImmediate(done)
    },
  })
  await Promise.all(
    [ramp(3_000_000), ramp(9), ramp(9000)].map((value) => writeStream(value, sink, { checkIntegrity: true })),
  )
  expect([most, sink.writableLength]).toEqual([0, 0])
  const corked = new PassThrough()
  corked.cork()
  await writeStream(ramp(2), corked)
  expect(await printAll(corked.end())).toEqual([print(ramp(2))])
})

test.each([9, 4_000_000])('a write of %i elements fails when the sink errors or closes', async (size) => {
  const cause = new Error('disk full')
  const failing = [
    new Writable({ write: (_, __, done) => done(cause) }),
    new Writable({ write: (_, __, done) => setTimeout(done, 1, cause) }),
  ]
  for (const sink of failing)
    expect(await failureOf(writeStream(ramp(size), sink))).toMatchObject({ code: 'IO_ERROR', cause })
  const closing = new Writable({ write: () => void setTimeout(() => closing.destroy(), 1) })
  for (const sink of [closing, new PassThrough().end()])
    expect((await failureOf(writeStream(ramp(size), sink))).code).toBe('IO_ERROR')
})

test.each([0, 1])('a write fails when end %i of its socket is destroyed', async (end) => {
  const pair = await socketPair()
  setTimeout(() => pair[end].destroy(), 20)
  expect((await failureOf(writeStream(tensor(new Uint8Array(64 << 20)), pair[0]))).code).toBe('IO_ERROR')
})

test('packets go through an HTTP request and its response', async () => {
  const server = createHttpServer(async (request, response) => {
    for await (const value of readStreamAll(request)) await writeStream(value, response)
    response.end()
  }).listen(0, '127.0.0.1')
  onTestFinished(() => void server.close())
  await once(server, 'listening')
  const packets = [...samplePackets(), dumps(ramp(200_000))]
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
  const { body } = await fetch(url, { method: 'POST', body: joined(packets) })
  expect(await printAll(body as ReadableStream)).toEqual(packets.map((packet) => print(loads(packet))))
})
