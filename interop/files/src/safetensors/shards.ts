// model.safetensors.index.json: a model in several files.
import { decodeText, fileFailure, TensoError } from '#codec'
import type { Catalog, Entry, RangeSource } from '#storage'
import { diagnose } from '../diagnose.js'
import { HEAD_BYTES, sniff } from '../sniff.js'
import { isObject, MAX_JSON_BYTES, parseObject } from './json.js'
import { open as openSafetensors } from './read.js'

/** A shard's entries by name, or why there are none. */
type Shard = Map<string, Entry> | TensoError

/** Faults of the call or of the index, and not of one shard. */
const FATAL_CODES = ['ABORTED', 'UNSAFE_PATH', 'UNSUPPORTED']

/**
 * Lists a sharded model. Only the shards' headers are read, as they alone have the dtypes and shapes.
 * A shard that is missing or damaged fails its own tensors, when they are read.
 */
export async function open(source: RangeSource): Promise<Catalog> {
  const { attributes, fileOf } = await readIndex(source)
  const shards = new Map<string, Shard>()
  for (const file of new Set(fileOf.values())) shards.set(file, await listShard(source, file))

  const entries = Array.from(fileOf, ([name, file]) => {
    const shard = shards.get(file)
    if (shard instanceof TensoError) return failing(name, shard)
    const message = `${source.name} puts ${JSON.stringify(name)} in ${JSON.stringify(file)}, which lacks it`
    return shard?.get(name) ?? failing(name, new TensoError('MALFORMED', message))
  })

  async function verify(): Promise<void> {
    for (const [file, shard] of shards) {
      if (shard instanceof TensoError) throw shard
      const stray = [...shard.keys()].find((name) => !fileOf.has(name))
      if (stray === undefined) continue
      const message = `${JSON.stringify(file)} holds ${JSON.stringify(stray)}, which the index does not list`
      throw new TensoError('MALFORMED', message)
    }
  }
  return { format: 'safetensors', attributes, entries, verify }
}

async function readIndex(
  source: RangeSource,
): Promise<{ attributes: Record<string, unknown>; fileOf: Map<string, string> }> {
  if (source.size > MAX_JSON_BYTES) {
    const message = `${source.name} has ${source.size} bytes: an index may have ${MAX_JSON_BYTES}`
    throw new TensoError('LIMIT_EXCEEDED', message)
  }
  const bytes = new Uint8Array(source.size)
  await source.readInto(0, bytes)
  const { metadata, weight_map: map } = parseObject(decodeText(bytes, source.name), source.name)
  if (!isObject(map) || Object.values(map).some((file) => typeof file !== 'string')) {
    const expected = 'a tensor file, or a sharded index with a weight_map of names to files'
    throw new TensoError('MALFORMED', `${source.name} is some other JSON: expected ${expected}`)
  }
  const fileOf = new Map(Object.entries(map).map(([name, file]) => [name, String(file)]))
  return { attributes: isObject(metadata) ? metadata : {}, fileOf }
}

async function listShard(index: RangeSource, file: string): Promise<Shard> {
  try {
    const { entries } = await openShard(await index.sibling(file))
    return new Map(entries.map((entry) => [entry.name, entry]))
  } catch (error) {
    if (error instanceof TensoError && !FATAL_CODES.includes(error.code)) return error
    throw error
  }
}

async function openShard(source: RangeSource): Promise<Catalog> {
  const head = await source.read(0, Math.min(source.size, HEAD_BYTES), { copy: true })
  const signature = sniff(head)
  if (signature === 'safetensors') return openSafetensors(source)
  const fault = signature
    ? new TensoError('MALFORMED', `it is a ${signature} file, and an index is followed only to safetensors`)
    : diagnose(head, source.size)
  throw fileFailure('read', source.name, fault)
}

function failing(name: string, error: TensoError): Entry {
  const unknown = { dtype: 'unknown', shape: [], layout: 'dense', byteLength: 0, offset: 0 }
  return { name, ...unknown, unsupported: error.message, read: () => Promise.reject(error) }
}
