// Lays tensors down one after another, and then their manifest.
import { checkSignal, loadZstd, roundUp, TensoError } from '#codec'
import { compareBytes, encodeCbor, type FileValue, type Item } from '#storage'
import { type Checksum, digestOf } from './checksums.js'
import { MAGIC, trailer } from './container.js'
import { type Attributes, DIALECTS, type Manifest, type Part, quote, type StoredObject } from './manifest.js'
import {
  attributesOf,
  checkName,
  checksumOf,
  type FileOptions,
  levelOf,
  type TensorOptions,
  versionOf,
} from './options.js'
import type { Output } from './output.js'
import { checkLayout } from './rules.js'
import { MAX_RANK } from './schema.js'
import { compressSeekable } from './seekable.js'
import { partTypeOf } from './types.js'
import { bytesOfPart, checkData, checkPadding, takeApart } from './values.js'

const CANONICAL_ALIGNMENT = 65_536
const PADDING = new Uint8Array(CANONICAL_ALIGNMENT)
const Depth = { file: 1, object: 3 }
const utf8 = new TextEncoder()

/** A tensor that has passed every check, with parts that have no place yet. */
export interface Prepared {
  name: string
  object: StoredObject
  bodies: Map<Part, Uint8Array>
  level: number
  checksum: Checksum
}

/** The manifest of a new file. Checks every option. */
export function newManifest(options: FileOptions): Manifest {
  const version = versionOf(options.version)
  levelOf(options.compress)
  checksumOf(options.checksum, version)
  return {
    version,
    attributes: attributesOf(options.attributes, version, Depth.file),
    shards: new Map(),
    objects: new Map(),
  }
}

/** Holds a value to the rules that readers apply, before any of it is written. */
export function prepare(
  { version, objects }: Manifest,
  name: string,
  value: FileValue,
  options: TensorOptions,
): Prepared {
  checkName("a tensor's name", name, version)
  const where = `tensor ${quote(name)}`
  if (objects.has(name))
    throw new TensoError('DUPLICATE_NAME', `${where} is already in the file: use another name`)
  const stored = takeApart(value, version, where)
  if (stored.shape.length > MAX_RANK) {
    throw new TensoError(
      'LIMIT_EXCEEDED',
      `${where} has ${stored.shape.length} dimensions, and ${MAX_RANK} is the limit`,
    )
  }
  const [ofLayout, given] = [stored.attributes, options.attributes].map((map) =>
    attributesOf(map, version, Depth.object),
  )
  const attributes = mergeAttributes(ofLayout, given, where)
  const object: StoredObject = { shape: stored.shape, layout: stored.layout, attributes, parts: new Map() }
  const bodies = new Map<Part, Uint8Array>()
  for (const [role, held] of inNameOrder(Object.entries(stored.parts), ([key]) => key)) {
    checkName("a part's name", role, version)
    const bytes = bytesOfPart(held)
    const part = {
      ...partTypeOf(held.dtype, version),
      offset: 0,
      length: bytes.length,
      decodedLength: bytes.length,
    }
    object.parts.set(role, part)
    bodies.set(part, bytes)
  }
  checkLayout(name, object, version)
  checkData(stored, version, where)
  if (version === 2) checkPadding(value, where)
  return {
    name,
    object,
    bodies,
    level: levelOf(options.compress),
    checksum: checksumOf(options.checksum, version),
  }
}

/** Writes one file. Calls must not overlap. */
export class Encoder {
  readonly manifest: Manifest
  readonly #output: Output
  readonly #blobs = new Map<string, number>()
  #alignment: number
  #size = 0

  constructor(output: Output, manifest: Manifest) {
    this.#output = output
    this.manifest = manifest
    this.#alignment = manifest.version === 2 ? CANONICAL_ALIGNMENT : DIALECTS[1].alignment
  }

  /** Gives up version 2's wide gaps, which buy nothing in a file that cannot be canonical. */
  packClosely(): void {
    this.#alignment = DIALECTS[this.manifest.version].alignment
  }

  /** Writes bytes as they are, as those of the file that is being continued. */
  async copy(...pieces: Uint8Array[]): Promise<void> {
    for (const piece of pieces) this.#size += piece.length
    await this.#output.write(pieces)
  }

  /** Writes a blob on the next boundary, and gives its offset. */
  async place(pieces: Uint8Array[]): Promise<number> {
    const magic = this.#size === 0 ? [MAGIC[this.manifest.version]] : []
    const end = magic[0]?.length ?? this.#size
    const offset = roundUp(end, this.#alignment)
    await this.copy(...magic, PADDING.subarray(0, offset - end), ...pieces)
    return offset
  }

  /** Version 2 stores equal raw parts once, as its canonical form demands. */
  async placeOnce(bytes: Uint8Array, digest: string | undefined): Promise<number> {
    if (this.manifest.version === 1 || digest === undefined) return this.place([bytes])
    const key = `${bytes.length} ${digest}`
    const earlier = this.#blobs.get(key)
    if (earlier !== undefined && (await this.#output.holds(earlier, bytes))) return earlier
    const offset = await this.place([bytes])
    this.#blobs.set(key, offset)
    return offset
  }

  async add({ name, object, bodies, level, checksum }: Prepared): Promise<void> {
    const { version, objects } = this.manifest
    if (level > 0) this.packClosely()
    for (const [part, bytes] of bodies) {
      if (level === 0) {
        part.digest = await digestOf(checksum, bytes)
        part.offset = await this.placeOnce(bytes, part.digest)
        continue
      }
      const pieces =
        version === 1 ? [(await loadZstd()).compress(bytes, level)] : await compressSeekable(bytes, level)
      part.encoding = DIALECTS[version].zstd
      part.length = pieces.reduce((total, piece) => total + piece.length, 0)
      part.digest = await digestOf(checksum, version === 1 ? pieces[0] : bytes)
      part.offset = await this.place(pieces)
    }
    objects.set(name, object)
  }

  /** Writes the manifest and the footer, and gives the file's size. */
  async finish(): Promise<number> {
    const offset = await this.place([])
    await this.copy(...trailer(this.manifest, offset))
    await this.#output.flush()
    return this.#size
  }
}

/** Writes a whole file, holding one tensor at a time. `aliases` gives further names to tensors among the items. */
export async function writeItems(
  output: Output,
  items: readonly Item[],
  options: FileOptions,
  aliases: ReadonlyMap<string, string> = new Map(),
): Promise<number> {
  const manifest = newManifest(options)
  const { compress, checksum, signal } = options
  const encoder = new Encoder(output, manifest)
  for (const item of manifest.version === 2 ? inNameOrder(items, ({ name }) => name) : items) {
    checkSignal(signal)
    await encoder.add(
      prepare(manifest, item.name, await item.load(), { compress, checksum, attributes: item.attributes }),
    )
  }
  for (const [alias, name] of aliases) {
    checkName("a tensor's name", alias, manifest.version)
    manifest.objects.set(alias, manifest.objects.get(name) as StoredObject)
  }
  return encoder.finish()
}

/** By UTF-8 bytes, which is not how JavaScript orders strings. */
export function inNameOrder<T>(items: readonly T[], nameOf: (item: T) => string): T[] {
  return items
    .map((item) => ({ item, key: utf8.encode(nameOf(item)) }))
    .sort((a, b) => compareBytes(a.key, b.key))
    .map(({ item }) => item)
}

function mergeAttributes(ofLayout: Attributes, given: Attributes, where: string): Attributes {
  for (const key of Object.keys(given).filter((name) => Object.hasOwn(ofLayout, name))) {
    if (compareBytes(encodeCbor(given[key], key), encodeCbor(ofLayout[key], key)) === 0) continue
    throw new TensoError(
      'INVALID_ARGUMENT',
      `the attribute ${quote(key)} of ${where} belongs to its layout: use another name`,
    )
  }
  return { ...given, ...ofLayout }
}
