import { readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { TensoError } from 'tenso-js'
import { decode, HashMismatchError, IoError, ObjectError, scan, TensogramFile } from 'tenso-js/tensogram'
import { expect, onTestFinished, test } from 'vitest'
import { corpus, needCorpus, root, scratchFolder } from '../../../integration-tests/support/paths.js'
import { output, python } from '../../../integration-tests/support/run.js'
import { floats, KINDS, messageOf, ramp } from './stream-fixtures.js'

async function serve(bytes: Uint8Array) {
  const state = { url: '', ranges: [] as number[][], peak: 0, failures: 0, etag: '"1"', ignoresRange: false }
  let active = 0
  const server = createServer(async (request, response) => {
    state.peak = Math.max(state.peak, ++active)
    await sleep(1)
    active--
    if (state.failures-- > 0) return response.writeHead(503).end()
    if (state.ignoresRange) return response.end(bytes)
    const [start, last] = (request.headers.range?.match(/\d+/g) ?? []).map(Number)
    const end = Math.min(last + 1, bytes.length)
    state.ranges.push([start, end])
    response.writeHead(206, {
      'content-range': `bytes ${start}-${end - 1}/${bytes.length}`,
      etag: state.etag,
    })
    return response.end(bytes.subarray(start, end))
  })
  await new Promise<void>((done) => server.listen(0, '127.0.0.1', done))
  onTestFinished(() => void server.close().closeAllConnections())
  state.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/data.tgm`
  return state
}

test.each(KINDS)('%s: metadata fetches no payload, and an object is one request', async (kind) => {
  const firsts = [0, 5000, 10_000]
  const bytes = Buffer.concat(firsts.map((first) => messageOf(kind, first)))
  const server = await serve(bytes)
  const file = await TensogramFile.fromUrl(server.url)
  expect(file.messageLayouts).toEqual(scan(bytes))
  for (const index of firsts.keys()) {
    expect((await file.messageMetadata(index)).base).toMatchObject([{ name: 'a' }, { name: 'b' }])
    expect((await file.messageDescriptors(index)).descriptors).toMatchObject([floats(1000), floats(1000)])
  }
  for (const first of firsts.flatMap((first) => [first, first + 1])) {
    const at = bytes.indexOf(new Uint8Array(ramp(first).buffer))
    expect(server.ranges.filter(([start, end]) => start < at + 4000 && end > at)).toEqual([])
  }
  server.ranges = []
  expect((await file.messageObject(1, 1, { verifyHash: true })).objects[0].data()).toEqual(ramp(5001))
  expect(server.ranges).toHaveLength(1)
  expect(server.ranges[0][1] - server.ranges[0][0]).toBeLessThan(4300)
  expect((await file.messageObjectRange(0, 0, [[3, 2]])).parts).toEqual([ramp(3, 2)])
  expect(server.ranges).toHaveLength(2)
  await expect(file.messageObject(0, 2)).rejects.toThrow(ObjectError)
  await expect(file.message(3)).rejects.toThrow(ObjectError)
})

test('batches keep their order and the bound on requests', async () => {
  const indices = Array.from({ length: 12 }, (_, i) => 11 - i)
  const server = await serve(Buffer.concat(indices.map((_, i) => messageOf(KINDS[i % 3], i))))
  const file = await TensogramFile.fromUrl(server.url, { concurrency: 3 })
  await file.prefetchLayouts(indices)
  server.ranges = []
  const [messages, ranges] = await Promise.all([
    file.messageObjectBatch(indices, 0),
    file.messageObjectRangeBatch(indices, 1, [[0, 1]]),
  ])
  expect(messages.map(({ objects }) => objects[0].data())).toEqual(indices.map((i) => ramp(i)))
  expect(ranges.map(({ parts }) => parts[0])).toEqual(indices.map((i) => ramp(i + 1, 1)))
  expect(server.ranges).toHaveLength(24)
  expect(server.peak).toBeLessThanOrEqual(3)
})

test('a server that stumbles, changes the file or ignores Range', async () => {
  const server = await serve(messageOf('indexed', 0))
  const file = await TensogramFile.fromUrl(server.url)
  server.failures = 1
  expect((await file.messageObject(0, 1)).objects[0].data()).toEqual(ramp(1))
  server.etag = '"2"'
  await expect(file.messageObject(0, 0)).rejects.toMatchObject({ name: 'IoError', code: 'FILE_CHANGED' })
  server.ignoresRange = true
  expect((await (await TensogramFile.fromUrl(server.url)).message(0)).objects[0].data()).toEqual(ramp(0))
})

test('a damaged payload is caught under its own index', async () => {
  const bytes = Buffer.from(messageOf('indexed', 0))
  bytes[bytes.length - 1000] ^= 1
  const reading = TensogramFile.fromBytes(bytes).messageObject(0, 1, { verifyHash: true })
  await expect(reading).rejects.toThrow(HashMismatchError)
  await expect(reading).rejects.toMatchObject({ objectIndex: 1 })
})

test('every file of the corpus reads lazily as it does whole', async (context) => {
  needCorpus(context)
  const paths = ['tensogram', 'generated/tensogram'].flatMap((name) =>
    readdirSync(join(corpus, name), { recursive: true }).map((path) => join(corpus, name, String(path))),
  )
  for (const path of paths.filter((path) => path.endsWith('.tgm'))) {
    const file = await TensogramFile.open(path)
    expect(file.messageLayouts, path).toEqual(scan(readFileSync(path)))
    for (let index = 0; index < file.messageCount; index++) {
      const { metadata, objects } = decode(await file.rawMessage(index))
      const descriptors = objects.map((object) => object.descriptor)
      expect(await file.messageDescriptors(index), path).toEqual({ metadata, descriptors })
    }
    file.close()
  }
})

test.each(KINDS)('append leaves a torn %s tail as it is, and goes on after it', async (kind) => {
  const path = join(scratchFolder(), `${kind}.tgm`)
  const before = Buffer.concat([messageOf('indexed', 0), messageOf(kind, 1).subarray(0, 1001)])
  writeFileSync(path, before)
  const file = await TensogramFile.open(path)
  await Promise.all([2, 3].map((first) => file.append({}, [{ descriptor: floats(1000), data: ramp(first) }])))
  expect(readFileSync(path).subarray(0, before.length).equals(before)).toBe(true)
  for (const opened of [file, await TensogramFile.open(path)]) {
    const found = []
    for await (const message of opened) found.push(message.objects[0].data())
    expect(found).toEqual([ramp(0), ramp(2), ramp(3)])
  }
  const count = 'import sys, tensogram as tg; print(len(tg.scan(open(sys.argv[1], "rb").read())))'
  expect(Number(await python(count, [path]))).toBe(3)

  writeFileSync(`${path}.new`, readFileSync(path))
  renameSync(`${path}.new`, path)
  await expect(file.append({}, [])).rejects.toThrow(IoError)
})

test('an append that fails midway is taken back', async () => {
  const path = join(scratchFolder(), 'full.tgm')
  const before = messageOf('indexed', 0)
  writeFileSync(path, before)
  const program = `import { TensogramFile } from 'tenso-js/tensogram'
    const file = await TensogramFile.open(process.argv[1])
    const object = { descriptor: ${JSON.stringify(floats(100_000))}, data: new Float32Array(100_000) }
    await file.append({}, [object]).catch((error) => console.log(error.message, file.messageCount))`
  const limited = 'cd "$3" && ulimit -f 64 && exec "$0" --input-type=module -e "$1" "$2"'
  expect(await output('sh', ['-c', limited, process.execPath, program, path, root])).toMatch(/EFBIG.* 1/)
  expect(readFileSync(path).equals(before)).toBe(true)
})

test.each(KINDS)('%s: any changed byte gives the values or a TensoError', async (kind) => {
  const sound = messageOf(kind, 0, 2)
  for (let at = 0; at < sound.length; at++) {
    const bytes = sound.slice()
    bytes[at] ^= 1 << (at % 8)
    const file = TensogramFile.fromBytes(bytes)
    const read = async () => {
      await file.messageDescriptors(0)
      return (await file.messageObject(0, 1, { verifyHash: true })).objects[0].data()
    }
    const outcome = await read().catch((error) => error)
    if (!(outcome instanceof TensoError)) expect(outcome, `byte ${at}`).toEqual(ramp(1, 2))
  }
})

test('a torn message does not swallow a later one that ends where it would have', async () => {
  const [torn, later] = [messageOf('indexed', 0), messageOf('indexed', 1, 5)]
  const offset = torn.length - later.length
  const path = join(scratchFolder(), 'torn.tgm')
  writeFileSync(path, Buffer.concat([torn.subarray(0, offset), later]))
  expect((await TensogramFile.open(path)).messageLayouts).toEqual([{ offset, length: later.length }])
})
