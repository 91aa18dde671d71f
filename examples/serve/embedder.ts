// The model, on one actor for each core, so that the server's own thread stays free for requests.
import type { Tensor } from 'tenso-js'
import * as onnx from 'tenso-js/onnx'
import * as ray from 'tenso-js/ray'
import { type Batch, inInputOrder, loadBatcher } from '../embed/batches.js'
import { findModel } from '../embed/model-files.js'

/** A running model. */
export interface Embedder {
  /** Gives vectors of length 1, float32 [sentences, width]. */
  embed(sentences: string[]): Promise<Tensor<'float32'>>
  stop(): Promise<void>
}

/** Resolves once every actor has run the model. With a `folder`, nothing is downloaded. */
export async function startEmbedder(folder?: string): Promise<Embedder> {
  const model = await findModel(folder)
  const toBatches = await loadBatcher(model.tokenizer)
  process.env.ORT_DISABLE_TELEMETRY ??= '1'
  onnx.register()
  await ray.init()
  const { cpus } = await ray.stats()
  const work = await ray.module<typeof import('../embed/work.js')>(
    new URL('../embed/work.js', import.meta.url),
  )
  const encoders = Array.from({ length: cpus }, () => work.Encoder.remote(model.weights))
  let turn = 0

  async function encode({ feeds }: Batch): Promise<Tensor<'float32'>> {
    const tokens = await ray.put(feeds)
    const hidden = encoders[turn++ % cpus].run.remote(tokens)
    const pooled = work.pool.remote(hidden, tokens)
    try {
      return await ray.get(pooled)
    } finally {
      ray.release([tokens, hidden, pooled])
    }
  }

  async function embed(sentences: string[]): Promise<Tensor<'float32'>> {
    const batches = toBatches(sentences.map((text, index) => ({ text, place: `sentence ${index + 1}` })))
    return inInputOrder(batches, await Promise.all(batches.map(encode)))
  }

  await Promise.all(encoders.map(() => embed([''])))
  return { embed, stop: () => ray.shutdown() }
}
