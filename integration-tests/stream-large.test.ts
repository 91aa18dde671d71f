import { closeSync, openSync, writeSync } from 'node:fs'
import { join } from 'node:path'
import { dumps, load, nativeStatus, type Tensor } from 'tenso-js'
import { expect, test } from 'vitest'
import { scratchFolder } from './support/paths.js'
import { node } from './support/run.js'

// In a process of its own, which gives the memory back when it ends.
test('a tensor of 2^31 + 8 bytes keeps its marks through a file, a mapping and a stream', async () => {
  const printed = await node(`
    import { createReadStream } from 'node:fs'
    import { dump, load, readStream, writeStream } from 'tenso-js'
    const path = ${JSON.stringify(join(scratchFolder(), 'large.tenso'))}
    const options = { maxElements: 2 ** 32 }
    const data = new Uint8Array(2 ** 31 + 8)
    data[0] = 1
    data[2 ** 31 + 7] = 2
    const show = ({ data }) => console.log(data.length, data[0], data.at(-1))
    console.log(await dump(data, path, options))
    show(await load(path, options))
    show(await load(path, { ...options, mmap: true }))
    show(await readStream(createReadStream(path, { highWaterMark: 2 ** 22 }), options))
    let sent = 0
    await writeStream(data, new WritableStream({ write: (chunk) => void (sent += chunk.length) }), options)
    console.log(sent, await load(path).catch((error) => error.code))`)
  const marks = '2147483656 1 2\n'
  expect(printed).toBe(`2147483720\n${marks.repeat(3)}2147483720 LIMIT_EXCEEDED\n`)
}, 240_000)

test('a bundle larger than any buffer of Node 20 is mapped tensor by tensor', async (context) => {
  context.skip(!nativeStatus().loaded, 'mapping needs the addon')
  const path = join(scratchFolder(), 'holes.tenso')
  const size = 900_000_000
  const fd = openSync(path, 'w')
  let at = writeSync(fd, dumps({}).with(8, 5))
  for (const [index, key] of [...'abcde'].entries()) {
    const head = Buffer.from(dumps({ [key]: new Uint8Array(0) }).subarray(10))
    head.writeUint32LE(64 + size, 5)
    head.writeUint32LE(size, 19)
    at += writeSync(fd, head, 0, head.length, at) + size
    writeSync(fd, Uint8Array.of(index + 1), 0, 1, at - 1)
  }
  closeSync(fd)
  await expect(load(path, { mmap: true })).rejects.toThrow('maxBytes')
  const bundle = (await load(path, { mmap: true, maxBytes: 5 * size })) as Record<string, Tensor>
  expect(Object.values(bundle).map(({ data }) => data.at(-1))).toEqual([1, 2, 3, 4, 5])
})
