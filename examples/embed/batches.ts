// Lines become padded batches of tokens, and the batches' results go back into the lines' order.
import { readFile } from 'node:fs/promises'
import { Tokenizer } from '@huggingface/tokenizers'
import type { TypedTensor } from 'onnxruntime-node'
import { type Tensor, tensor } from 'tenso-js'
import * as onnx from 'tenso-js/onnx'
import { warn } from './command.js'
import type { Line } from './lines.js'

/** The model has this many position embeddings. */
const MAX_TOKENS = 512
/** Padding included. This bounds an actor's working memory, and larger batches run no faster. */
const BATCH_TOKENS = 1024
/** Stretches of text that end at a space if they can, so that a long line is read only as far as needed. */
const PIECES = /.{1,2048}[^ ]{0,8192}/gsu

/** The model's inputs, each int64 [lines, tokens]. */
export type Feeds = Record<'input_ids' | 'attention_mask' | 'token_type_ids', TypedTensor<'int64'>>

/** One run of the model. */
export interface Batch {
  feeds: Feeds
  /** Where each of its rows stood among the lines. */
  positions: number[]
}

/** Gives a function that groups lines of similar length, since padding costs as much as text. */
export async function loadBatcher(path: string): Promise<(lines: Line[]) => Batch[]> {
  const tokenizer = await loadTokenizer(path)
  const [start, end] = tokenizer.encode('').ids

  function tokenize({ text, place }: Line): number[] {
    const ids = [start]
    for (const [piece] of text.matchAll(PIECES)) {
      ids.push(...tokenizer.encode(piece, { add_special_tokens: false }).ids)
      if (ids.length < MAX_TOKENS) continue
      warn(`${place}: the line is too long, and was cut to the model's limit of ${MAX_TOKENS} tokens`)
      break
    }
    return [...ids.slice(0, MAX_TOKENS - 1), end]
  }

  return (lines) => {
    const ids = lines.map(tokenize)
    const longestFirst = [...ids.keys()].sort((a, b) => ids[b].length - ids[a].length)
    const batches: Batch[] = []
    while (longestFirst.length > 0) {
      const positions = longestFirst.splice(0, Math.floor(BATCH_TOKENS / ids[longestFirst[0]].length))
      batches.push({ positions, feeds: pad(positions.map((position) => ids[position])) })
    }
    return batches
  }
}

/** Joins the batches' vectors into one tensor whose rows are in the order of the lines. */
export function inInputOrder(batches: Batch[], results: Tensor<'float32'>[]): Tensor<'float32'> {
  const rows = batches.reduce((count, batch) => count + batch.positions.length, 0)
  const width = results[0].shape[1]
  const data = new Float32Array(rows * width)
  for (const [index, { positions }] of batches.entries()) {
    for (const [row, position] of positions.entries()) {
      data.set(results[index].data.subarray(row * width, (row + 1) * width), position * width)
    }
  }
  return tensor(data, [rows, width])
}

async function loadTokenizer(path: string): Promise<Tokenizer> {
  try {
    return new Tokenizer(JSON.parse(await readFile(path, 'utf8')), {})
  } catch (cause) {
    throw new Error(`${path} is not a tokenizer file`, { cause })
  }
}

function pad(longestFirst: number[][]): Feeds {
  const shape = [longestFirst.length, longestFirst[0].length]
  const [ids, mask, types] = Array.from({ length: 3 }, () => new BigInt64Array(shape[0] * shape[1]))
  for (const [row, tokens] of longestFirst.entries()) {
    ids.set(tokens.map(BigInt), row * shape[1])
    mask.fill(1n, row * shape[1], row * shape[1] + tokens.length)
  }
  return onnx.fromTenso({
    input_ids: tensor(ids, shape),
    attention_mask: tensor(mask, shape),
    token_type_ids: tensor(types, shape),
  })
}
