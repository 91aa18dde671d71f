// A file's objects as entries, which decode and verify their bytes when they are read.
import { loadZstd, TensoError } from '#codec'
import {
  type Catalog,
  CompositeTensor,
  type Entry,
  plainEntry,
  plainFloats,
  plainValue,
  type RangeOptions,
  type RangeSource,
} from '#storage'
import { verifyDigest } from './checksums.js'
import { readEnds, readManifest } from './container.js'
import {
  type Attributes,
  DIALECTS,
  demand,
  type Manifest,
  type Part,
  quote,
  type StoredObject,
} from './manifest.js'
import { dtypeOf, widthOf } from './types.js'
import { assemble, blockTypeOf, checkData, checkPadding } from './values.js'

/** An open file and its index. */
export interface StoredFile {
  source: RangeSource
  manifest: Manifest
}

/** Reads the manifest, and nothing else. A shard is opened when a tensor in it is read. */
export async function openCatalog(source: RangeSource): Promise<Catalog> {
  const { manifest } = await readManifest(source)
  const file = { source, manifest }
  const entries: Entry[] = []
  for (const [name, object] of manifest.objects) entries.push(entryOf(file, name, object))
  entries.sort((a, b) => a.offset - b.offset)
  return {
    format: 'ztensor',
    attributes: plainFloats(manifest.attributes ?? {}) as Attributes,
    entries,
    async verify() {
      for (const entry of manifest.version === 2 ? entries : []) {
        if (entry.dtype === 'float4_e2m1fn' && !entry.unsupported)
          checkPadding(await entry.read(), `tensor ${quote(entry.name)}`)
      }
      for (const [name, { size, digest }] of manifest.shards) {
        const shard = await openShard(file, name)
        await verifyDigest(digest, await shard.read(0, size), shard.name)
      }
    },
  }
}

/** The bytes of a part as they lie in its file. */
export async function storedBytes(file: StoredFile, part: Part, options?: RangeOptions): Promise<Uint8Array> {
  const source = part.shard === undefined ? file.source : await openShard(file, part.shard)
  return source.read(part.offset, part.length, options)
}

function entryOf(file: StoredFile, name: string, object: StoredObject): Entry {
  const { shape, layout, parts } = object
  const { version } = file.manifest
  const attributes = plainFloats(object.attributes) as Attributes | undefined
  const data = parts.get('data')
  if (layout === 'dense' && data && isPlain(data)) {
    return plainEntry(file.source, {
      name,
      dtype: dtypeOf(data) as string,
      shape,
      offset: data.offset,
      attributes,
    })
  }
  const all = [...parts.values()]
  const main = parts.get('values') ?? data ?? parts.get('packed_weight') ?? all[0]
  const unsupported = all.map((part) => obstacle(part, file.manifest)).find(Boolean)
  return {
    name,
    dtype: blockTypeOf(layout) ?? dtypeOf(main) ?? String(main.type),
    shape,
    layout,
    byteLength: all.reduce((total, part) => total + part.length, 0),
    offset: main.offset,
    attributes,
    unsupported,
    async read(options) {
      const where = `tensor ${quote(name)}`
      if (unsupported) throw new TensoError('UNSUPPORTED', `${where} cannot be read: ${unsupported}`)
      const values = []
      for (const [role, part] of parts) {
        const dtype = dtypeOf(part) as string
        const count = part.decodedLength / widthOf(dtype)
        demand(Number.isInteger(count), `part ${quote(role)} of ${where} ends within an element`)
        const bytes = await decodedBytes(file, part, where, options)
        values.push([
          role,
          plainValue(bytes, { dtype, shape: layout === 'dense' ? shape : [count] }),
        ] as const)
      }
      const stored = new CompositeTensor(layout, shape, Object.fromEntries(values), attributes)
      checkData(stored, version, where)
      return assemble(stored, version)
    },
  }
}

/** Whether a part's bytes are in this file, and need no decoding and no check. */
function isPlain({ type, encoding, digest, shard }: Part): boolean {
  return (type ?? encoding ?? digest ?? shard) === undefined
}

function obstacle(part: Part, { version }: Manifest): string | undefined {
  if (dtypeOf(part) === undefined) return `its logical type, ${quote(String(part.type))}, is not known`
  if (part.encoding === undefined || part.encoding === DIALECTS[version].zstd) return undefined
  return `its encoding, ${quote(part.encoding)}, is not known`
}

async function decodedBytes(
  file: StoredFile,
  part: Part,
  where: string,
  options?: RangeOptions,
): Promise<Uint8Array> {
  const { version } = file.manifest
  const isRaw = part.encoding === undefined
  const stored = await storedBytes(file, part, { copy: isRaw && options?.copy, signal: options?.signal })
  if (version === 1) await verifyDigest(part.digest, stored, where)
  const decoded = isRaw ? stored : (await loadZstd()).decompress(stored, { size: part.decodedLength })
  if (version === 2) await verifyDigest(part.digest, decoded, where)
  return decoded
}

/** Shard `n` of `model.zt` is `model-n.zt`, in the same folder. */
async function openShard({ source, manifest }: StoredFile, name: string): Promise<RangeSource> {
  const path = /^https?:\/\//i.test(source.name) ? unescapedPath(source.name) : source.name
  const stem = (path.split(/[/\\]/).at(-1) ?? '').replace(/\.[^.]*$/, '')
  const shard = await source.sibling(`${stem}-${name}.zt`)
  const size = manifest.shards.get(name)?.size
  demand(
    shard.size === size,
    `${shard.name} has ${shard.size} bytes, not ${size}: it is truncated, or another model's`,
  )
  demand((await readEnds(shard)).version === 2, `${shard.name} is not of version 2`)
  return shard
}

function unescapedPath(url: string): string {
  const { pathname } = new URL(url)
  try {
    return decodeURIComponent(pathname)
  } catch {
    return pathname
  }
}
