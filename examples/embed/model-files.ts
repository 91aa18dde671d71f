// Finds the model: in the folder that the user names, or in the cache, which is filled on first use.
import { createHash } from 'node:crypto'
import { createReadStream, existsSync, mkdirSync } from 'node:fs'
import { homedir } from 'node:os'
import { dirname, join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { writeAtomically } from './atomic-file.js'
import { Progress } from './progress.js'

const MODEL = 'Xenova/all-MiniLM-L6-v2'
const TOKENIZER = {
  name: 'tokenizer.json',
  bytes: 711_661,
  sha256: 'da0e79933b9ed51798a3ae27893d3c5fa4a201126cef75586296df9b4d2c62a0',
}
const WEIGHTS = {
  name: 'onnx/model.onnx',
  bytes: 90_387_606,
  sha256: '759c3cd2b7fe7e93933ad23c4c9181b7396442a2ed746ec7c1d46192c469c46e',
}
type ModelFile = typeof WEIGHTS

/** Gives the paths of the model's two files. With a `folder`, nothing is downloaded. */
export async function findModel(folder?: string): Promise<{ tokenizer: string; weights: string }> {
  if (folder === undefined) return { tokenizer: await cached(TOKENIZER), weights: await cached(WEIGHTS) }
  return { tokenizer: local(folder, TOKENIZER.name), weights: local(folder, WEIGHTS.name, 'model.onnx') }
}

function local(folder: string, ...names: string[]): string {
  const path = names.map((name) => join(folder, name)).find((candidate) => existsSync(candidate))
  if (path) return path
  throw new Error(`${folder} has no ${names[0]}; --model needs a folder that holds a copy of ${MODEL}`)
}

/** Gives the path of one file of a model on the hub, which is downloaded unless the cache has it. */
export async function cached(file: ModelFile, model = MODEL): Promise<string> {
  const cache = process.env.XDG_CACHE_HOME || join(homedir(), '.cache')
  const path = join(cache, 'tenso-js', model, file.name)
  if (existsSync(path) && (await sha256(path)) === file.sha256) return path

  const hub = (process.env.HF_ENDPOINT || 'https://huggingface.co').replace(/\/+$/, '')
  const url = `${hub}/${model}/resolve/main/${file.name}`
  try {
    mkdirSync(dirname(path), { recursive: true })
    await writeAtomically(path, (target) => pipeline(download(url, file, model), target))
    return path
  } catch (cause) {
    const wayOut = `pass --model DIR, a folder that holds ${WEIGHTS.name} and ${TOKENIZER.name}`
    throw new Error(`the download of ${url} failed (${reason(cause)}); try again, or ${wayOut}`, { cause })
  }
}

async function* download(url: string, file: ModelFile, model: string): AsyncGenerator<Uint8Array> {
  const response = await fetch(url)
  if (!response.ok || !response.body) throw new Error(`HTTP status ${response.status}`)
  console.error(`Downloading ${file.name} of ${model} (${Math.ceil(file.bytes / 1e6)} MB, once)`)
  const progress = new Progress('Downloading', file.bytes)
  const hash = createHash('sha256')
  let received = 0
  for await (const chunk of response.body) {
    received += chunk.length
    if (received > file.bytes) throw new Error(`it is longer than the expected ${file.bytes} bytes`)
    hash.update(chunk)
    progress.advance(chunk.length)
    yield chunk
  }
  progress.finish()
  if (hash.digest('hex') !== file.sha256) throw new Error('its SHA-256 is not the expected one')
}

async function sha256(path: string): Promise<string> {
  const hash = createHash('sha256')
  for await (const chunk of createReadStream(path)) hash.update(chunk)
  return hash.digest('hex')
}

/** `fetch` says only "fetch failed"; what happened is at the end of the chain of causes. */
function reason(error: unknown): string {
  if (!(error instanceof Error)) return String(error)
  const inner = error instanceof AggregateError ? error.errors[0] : error.cause
  return inner ? reason(inner) : error.message
}
