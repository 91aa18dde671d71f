// The options of writing, and their checks.
import { fitsUtf8, invalidArgument, isPlainObject, TensoError } from '#codec'
import { decodeCbor, encodeCbor } from '#storage'
import type { Checksum } from './checksums.js'
import { type Attributes, quote, type Version } from './manifest.js'
import { isValidName } from './schema.js'

const DEFAULT_LEVEL = 3
const MAX_LEVEL = 22
const MAX_DEPTH = 32
const CHECKSUMS = { 1: ['none', 'crc32c', 'sha256'], 2: ['xxh3', 'sha256', 'none'] } as const
const VERSIONS = new Map<unknown, Version>([
  [1, 1],
  [1.2, 1],
  ['1.2', 1],
  [2, 2],
  ['2', 2],
])

/** How one tensor is stored. */
export interface TensorOptions {
  /** `true` for zstd at level 3, or a level from 1 to 22. */
  compress?: boolean | number
  /** By default none in version 1.2, and xxh3 in version 2. */
  checksum?: Checksum
  /** Text, numbers, BigInts, booleans, null, bytes, and arrays and maps of them. */
  attributes?: Record<string, unknown>
}

/** How a file is written. `attributes` are the file's; `compress` and `checksum` apply to each tensor. */
export interface FileOptions extends TensorOptions {
  /** Default 1.2. */
  version?: 1 | 1.2 | 2 | '1.2' | '2'
  signal?: AbortSignal
}

/** The major version that an option asks for. */
export function versionOf(option: unknown = 1.2): Version {
  const version = VERSIONS.get(option)
  if (version) return version
  throw invalidArgument('version', option, '1.2 or 2')
}

/** The zstd level, or 0 for none. */
export function levelOf(compress: boolean | number = false): number {
  if (typeof compress === 'boolean') return compress ? DEFAULT_LEVEL : 0
  if (Number.isInteger(compress) && compress >= 0 && compress <= MAX_LEVEL) return compress
  throw invalidArgument('compress', compress, `a boolean, or a zstd level from 1 to ${MAX_LEVEL}`)
}

/** The checksum to write, which the version must have. */
export function checksumOf(option: Checksum | undefined, version: Version): Checksum {
  const known: readonly Checksum[] = CHECKSUMS[version]
  if (option === undefined || known.includes(option)) return option ?? known[0]
  const message = `checksum is ${quote(String(option))}: expected one of ${known.join(', ')} in version ${version}`
  throw new TensoError('INVALID_ARGUMENT', message)
}

/** Refuses a name that the version's readers would. */
export function checkName(what: string, name: string, version: Version): void {
  if (typeof name !== 'string') throw invalidArgument(what, name, 'a string')
  if (fitsUtf8(name) && (version === 1 || isValidName(name))) return
  const expected = version === 1 ? 'well-formed text' : 'well-formed text of 1 to 1024 bytes, with no NUL'
  throw new TensoError('INVALID_ARGUMENT', `${what} is ${quote(name)}: expected ${expected}`)
}

/** A checked copy of attributes that will lie `depth` levels into the manifest. */
export function attributesOf(given: Attributes | undefined, version: Version, depth: number): Attributes {
  if (given === undefined) return {}
  if (!given || !isPlainObject(given)) throw invalidArgument('attributes', given, 'a plain object')
  const keys = Object.keys(given)
  if (keys.length === 0) return {}
  for (const key of keys) checkName("an attribute's name", key, version)
  const bytes = encodeCbor(given, 'attributes', MAX_DEPTH - depth)
  return decodeCbor(bytes, 'attributes', { keepFloats: true }) as Attributes
}
