import { join } from 'node:path'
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
