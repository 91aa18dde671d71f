// Embeds each line of some text files with a real model, on every core, into an Arrow file.
import type { Tensor } from 'tenso-js'
import * as onnx from 'tenso-js/onnx'
import * as ray from 'tenso-js/ray'
import { writeEmbeddings } from './arrow-file.js'
import { inInputOrder, loadBatcher } from './batches.js'
import { runCommand } from './command.js'
import { countLines, readLines } from './lines.js'
import { findModel } from './model-files.js'
import { Nearest } from './nearest.js'
import { readOptions } from './options.js'
import { Progress, size } from './progress.js'
import { mapAhead, windows } from './windows.js'

await runCommand(async () => {
  const options = readOptions()
  const total = await countLines(options.inputs)
  const model = await findModel(options.model)
  const toBatches = await loadBatcher(model.tokenizer)

  process.env.ORT_DISABLE_TELEMETRY ??= '1'
  onnx.register() // From here on an ort.Tensor travels as Tenso and arrives as an ort.Tensor.
  await ray.init({ address: options.address })
  const { cpus } = await ray.stats()
  const work = await ray.module<typeof import('./work.js')>(new URL('./work.js', import.meta.url))
  const encoders = Array.from({ length: cpus }, () => work.Encoder.remote(model.weights))
  let turn = 0

  async function embed(lines: { text: string; place: string }[]): Promise<Tensor<'float32'>> {
    const batches = toBatches(lines)
    const results = batches.map(async (batch) => {
      const encoder = encoders[turn++ % cpus]
      const tokens = await ray.put(batch.feeds)
      const hidden = encoder.run.remote(tokens) // Only a reference: the driver never sees these bytes.
      const pooled = work.pool.remote(hidden, tokens)
      const vectors = await ray.get(pooled)
      ray.release([tokens, hidden, pooled])
      return vectors
    })
    return inInputOrder(batches, await Promise.all(results))
  }

  // Without a query this still proves that the model runs, and gives the width of its vectors.
  const query = await embed([{ text: options.query ?? '', place: '--query' }])
  const nearest = options.query === undefined ? undefined : new Nearest(query.data)
  const progress = new Progress('Embedding', total)

  async function* embedded() {
    const input = windows(readLines(options.inputs), 128 * cpus)
    for await (const [lines, embedding] of mapAhead(input, embed)) {
      nearest?.consider(lines, embedding)
      progress.advance(lines.length)
      yield { text: lines.map((line) => line.text), embedding }
    }
  }
  await writeEmbeddings(options.out, query.shape[1], embedded())

  const { done, perSecond } = progress.finish()
  const { store } = await ray.stats()
  console.log(`Wrote ${done} ${done === 1 ? 'line' : 'lines'} to ${options.out}`)
  const moved =
    store.bytesWritten === undefined ? '' : `; ${size(store.bytesWritten)} through the object store`
  console.log(`${perSecond.toFixed(1)} lines per second${moved}`)
  if (nearest) console.log(`\nNearest to "${options.query}":\n${nearest}`)
  await ray.shutdown()
})
