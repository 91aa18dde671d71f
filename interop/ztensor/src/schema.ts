// A manifest from its CBOR value, and back.
import { isPlainObject, sizeOf } from '#codec'
import {
  type Attributes,
  demand,
  type Manifest,
  malformed,
  type Part,
  quote,
  type StoredObject,
  type Version,
} from './manifest.js'
import { isValidType } from './types.js'

/** The most dimensions that a tensor may have. */
export const MAX_RANK = 64
const MAX_NAME_BYTES = 1024
const SHARD_NAME = /^(?!\.)[\w.-]{1,64}$/
const V2_DIGEST = /^(xxh3:[0-9a-f]{16}|sha256:[0-9a-f]{64}|(?!xxh3:|sha256:)[^:]+:[0-9a-f]+)$/

const utf8 = new TextEncoder()

/** Whether version 2 allows a name for a tensor, a part or an attribute. */
export function isValidName(name: string): boolean {
  if (name === '' || name.includes('\0')) return false
  return name.length * 3 <= MAX_NAME_BYTES || utf8.encode(name).length <= MAX_NAME_BYTES
}

/** Checks the type of every field. Unknown fields are ignored, as both versions ask. */
export function parseManifest(value: unknown, version: Version): Manifest {
  const root = record(value, 'the manifest')
  const manifest: Manifest = {
    version,
    attributes: parseAttributes(root.attributes, 'the file', version),
    shards: new Map(),
    objects: new Map(),
  }
  if (version === 1) {
    const stated = text(root.version, 'the version')
    demand(stated.startsWith('1.'), `the manifest's version is ${quote(stated)}: expected 1.x`)
  } else if (root.shards !== undefined) {
    for (const [name, entry] of Object.entries(record(root.shards, 'the shard table'))) {
      const where = `shard ${quote(name)}`
      demand(SHARD_NAME.test(name), `${where} has a name that is not a plain label`)
      const { size, digest } = record(entry, where)
      manifest.shards.set(name, {
        size: count(size, `the size of ${where}`),
        digest: v2Digest(digest, where),
      })
    }
  }
  for (const [name, object] of named(root.objects, 'the table of objects', version)) {
    manifest.objects.set(name, parseObject(object, `tensor ${quote(name)}`, version))
  }
  return manifest
}

function parseObject(value: unknown, where: string, version: Version): StoredObject {
  const fields = record(value, where)
  const layout = version === 1 ? fields.format : fields.layout
  const parts = version === 1 ? fields.components : fields.parts
  demand(Array.isArray(fields.shape), `${where} has no shape`)
  demand(fields.shape.length <= MAX_RANK, `${where} has over ${MAX_RANK} dimensions`)
  const shape = fields.shape.map((length) => count(length, `a dimension of ${where}`))
  demand(sizeOf(shape) < 2 ** 64, `${where} has 2^64 elements or more`)
  const parse = version === 1 ? parseComponent : parsePart
  const object: StoredObject = {
    shape,
    layout: text(layout, `the layout of ${where}`),
    attributes: parseAttributes(fields.attributes, where, version),
    parts: new Map(),
  }
  for (const [role, entry] of named(parts, `the table of parts of ${where}`, version)) {
    const place = `part ${quote(role)} of ${where}`
    const part = parse(record(entry, place), place)
    if (!isValidType(part, version)) throw malformed(`${place} cannot have the dtype ${quote(part.dtype)}`)
    object.parts.set(role, part)
  }
  demand(object.parts.size > 0, `${where} has no parts`)
  return object
}

function parseComponent(fields: Attributes, where: string): Part {
  const optional = (key: string) =>
    fields[key] == null ? undefined : text(fields[key], `${key} of ${where}`)
  const length = count(fields.length, `the length of ${where}`)
  const encoding = fields.encoding === 'raw' ? undefined : optional('encoding')
  return {
    dtype: text(fields.dtype, `the dtype of ${where}`),
    type: fields.type === fields.dtype ? undefined : optional('type'),
    offset: count(fields.offset, `the offset of ${where}`),
    length,
    encoding,
    decodedLength:
      encoding === undefined ? length : count(fields.uncompressed_length, `uncompressed_length of ${where}`),
    digest: optional('digest'),
  }
}

function parsePart(fields: Attributes, where: string): Part {
  const optional = (key: string) =>
    fields[key] === undefined ? undefined : text(fields[key], `${key} of ${where}`)
  const { blob, decoded_length: decoded, digest } = fields
  demand(Array.isArray(blob) && blob.length === 2, `the blob of ${where} is not [offset, length]`)
  const [offset, length] = blob.map((number) => count(number, `the blob of ${where}`))
  const encoding = optional('encoding')
  demand(encoding !== undefined || decoded === undefined, `${where} has decoded_length without an encoding`)
  return {
    dtype: text(fields.dtype, `the dtype of ${where}`),
    type: optional('type'),
    offset,
    length,
    shard: optional('shard'),
    encoding,
    decodedLength: encoding === undefined ? length : count(decoded, `decoded_length of ${where}`),
    digest: digest === undefined ? undefined : v2Digest(digest, where),
  }
}

function parseAttributes(value: unknown, where: string, version: Version): Attributes | undefined {
  if (value === undefined || (value === null && version === 1)) return undefined
  return Object.fromEntries(named(value, `the table of attributes of ${where}`, version))
}

function named(value: unknown, what: string, version: Version): [string, unknown][] {
  const entries = Object.entries(record(value, what))
  if (version === 1 || entries.every(([name]) => isValidName(name))) return entries
  throw malformed(`${what} has a name that is empty, holds a NUL or is over ${MAX_NAME_BYTES} bytes`)
}

function record(value: unknown, what: string): Attributes {
  if (typeof value === 'object' && value && isPlainObject(value)) return value
  throw malformed(`${what} is not a map with text keys`)
}

function text(value: unknown, what: string): string {
  if (typeof value === 'string') return value
  throw malformed(`${what} is not text`)
}

function count(value: unknown, what: string): number {
  if (typeof value === 'number' && Number.isSafeInteger(value) && value >= 0) return value
  throw malformed(`${what} is not an integer from 0 to 2^53`)
}

function v2Digest(value: unknown, where: string): string {
  if (typeof value === 'string' && V2_DIGEST.test(value)) return value
  throw malformed(`the digest of ${where} is not algorithm:lower-case-hex`)
}

/** The CBOR value of a manifest. */
export function manifestValue({ version, attributes, shards, objects }: Manifest): Attributes {
  const table = new Map([...objects].map(([name, object]) => [name, objectValue(object, version)]))
  return present({
    version: version === 1 ? '1.2.0' : undefined,
    attributes: unlessEmpty(attributes),
    shards: shards.size > 0 ? shards : undefined,
    objects: table,
  })
}

function objectValue({ shape, layout, attributes, parts }: StoredObject, version: Version): Attributes {
  const table = new Map([...parts].map(([role, part]) => [role, partValue(part, version)]))
  const own = version === 1 ? { format: layout, components: table } : { layout, parts: table }
  return present({ shape, attributes: unlessEmpty(attributes), ...own })
}

function partValue({ offset, length, decodedLength, ...shared }: Part, version: Version): Attributes {
  const decoded = shared.encoding === undefined ? undefined : decodedLength
  if (version === 1) return present({ ...shared, offset, length, uncompressed_length: decoded })
  return present({ ...shared, blob: [offset, length], decoded_length: decoded })
}

function unlessEmpty(attributes: Attributes | undefined): Attributes | undefined {
  return attributes && Object.keys(attributes).length > 0 ? attributes : undefined
}

function present(fields: Attributes): Attributes {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined))
}
