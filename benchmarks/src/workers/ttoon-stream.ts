// Streams a T-TOON table into Arrow batches and out as T-JSON, and prints its peak memory: ttoon-stream.js <rows>
import assert from 'node:assert/strict'
import { StreamSchema, streamReadArrow, streamWriterArrowTjson, types } from 'tenso-js/ttoon'

const CHUNK_ROWS = 1000
const rows = Number(process.argv[2])

function* chunks(): Generator<Uint8Array> {
  yield Buffer.from('[*]{id,name,score,active}:\n')
  for (let first = 0; first < rows; first += CHUNK_ROWS) {
    const line = (_: unknown, index: number) =>
      `${first + index}, "user ${first + index}", ${index}.5, true\n`
    yield Buffer.from(Array.from({ length: CHUNK_ROWS }, line).join(''))
  }
}

const schema = new StreamSchema({ id: types.int, name: types.string, score: types.float, active: types.bool })
const writer = streamWriterArrowTjson(() => {}, { schema })
for await (const batch of streamReadArrow(chunks(), { schema })) await writer.writeBatch(batch)
assert.equal((await writer.close()).rowsEmitted, rows)
console.log(process.resourceUsage().maxRSS * 1024)
