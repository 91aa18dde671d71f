// Normalises batches of rows on a piscina pool. After `npm run build`: node examples/dist/piscina/main.js
import { Piscina } from 'piscina'
import { fromMessage, type Message, tensor, toMessage } from 'tenso-js'
import type { Batch } from './worker.js'

const ROWS = 1024
const COLUMNS = 256

const pool = new Piscina<Message, Message>({ filename: new URL('./worker.js', import.meta.url).href })

async function normalise(id: number): Promise<Batch> {
  const rows = tensor(new Float32Array(ROWS * COLUMNS).fill(id + 1), [ROWS, COLUMNS])
  // The batch is not needed here again, so its memory goes to the worker with no copy.
  const { message, transfer } = toMessage({ id, rows }, { move: true })
  return fromMessage(await pool.run(message, { transferList: transfer })) as Batch
}

for (const { id, rows } of await Promise.all([0, 1, 2].map(normalise))) {
  console.log(`batch ${id}: ${rows} starts with ${rows.data[0]}`)
}
await pool.destroy()
