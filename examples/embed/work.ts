// What runs in the worker processes: a class becomes an actor, and a function becomes a task.
import * as ort from 'onnxruntime-node'
import { type Tensor, tensor } from 'tenso-js'
import type { Feeds } from './batches.js'

/** Holds one ONNX Runtime session for as long as the actor lives. */
export class Encoder {
  readonly #session: Promise<ort.InferenceSession>

  constructor(weights: string) {
    // One thread, because there is one actor for each core.
    this.#session = ort.InferenceSession.create(weights, { intraOpNumThreads: 1 })
    // A model that does not load is reported by `run`, and must not end the process before that.
    this.#session.catch(() => {})
  }

  /** Gives the hidden states, float32 [lines, tokens, width]. */
  async run(feeds: Feeds): Promise<ort.TypedTensor<'float32'>> {
    const session = await this.#session
    const { last_hidden_state: hidden } = await session.run(feeds)
    if (hidden?.type !== 'float32') throw new Error('the model has no float32 output named last_hidden_state')
    return hidden as ort.TypedTensor<'float32'>
  }
}

/** Gives each line's mean hidden state over its real tokens, scaled to length 1. */
export function pool(hidden: ort.TypedTensor<'float32'>, feeds: Feeds): Tensor<'float32'> {
  const [lines, tokens, width] = hidden.dims
  const states = hidden.data
  const mask = feeds.attention_mask.data
  const vectors = new Float32Array(lines * width)
  for (let line = 0; line < lines; line++) {
    // A sum points the same way as a mean, and the scaling removes the difference.
    const sum = vectors.subarray(line * width, (line + 1) * width)
    for (let token = line * tokens; token < (line + 1) * tokens; token++) {
      if (mask[token]) for (let i = 0; i < width; i++) sum[i] += states[token * width + i]
    }
    const length = Math.hypot(...sum) || 1
    for (let i = 0; i < width; i++) sum[i] /= length
  }
  return tensor(vectors, [lines, width])
}
