// The magic, the footer and the manifest between them.
import { hex, readUint32, readUint64, TensoError, xxh3 } from '#codec'
import { compareBytes, decodeCbor, encodeCbor, type RangeSource } from '#storage'
import { DIALECTS, demand, type Manifest, type Version } from './manifest.js'
import { checkBlobs, checkLayout, type Span, V2_FOOTER } from './rules.js'
import { manifestValue, parseManifest } from './schema.js'

/** The bytes at both ends of a file. */
export const MAGIC = {
  1: new TextEncoder().encode('ZTEN1000'),
  2: Uint8Array.of(0x89, 0x5a, 0x54, 0x32, 0x0d, 0x0a, 0x1a, 0x0a),
}
const MAGIC_BYTES = 8
const FOOTER_BYTES = { 1: 16, 2: V2_FOOTER }
const MAX_MANIFEST = 2 ** 30

/** Checks both ends of a file, and gives its version and footer. */
export async function readEnds(source: RangeSource): Promise<{ version: Version; footer: Uint8Array }> {
  const head = await source.read(0, Math.min(MAGIC_BYTES, source.size), { copy: true })
  const version = ([1, 2] as const).find((known) => compareBytes(head, MAGIC[known]) === 0)
  if (!version) {
    const found = `${source.name} starts with [${hex(head)}]`
    throw new TensoError(
      'BAD_MAGIC',
      `${found}: expected ztensor 1.x or 2; tenso-js/files opens other formats`,
    )
  }
  const length = FOOTER_BYTES[version]
  const hasRoom = source.size >= MAGIC_BYTES + length
  const footer = hasRoom ? await source.read(source.size - length, length, { copy: true }) : undefined
  if (!footer || compareBytes(footer.subarray(-MAGIC_BYTES), head) !== 0) {
    const found = `${source.name} ends after ${source.size} bytes without ztensor's footer`
    throw new TensoError('TRUNCATED', `${found}: it is truncated, as by an unfinished download or write`)
  }
  if (version === 2 && readUint32(footer, 24) !== 2) {
    throw new TensoError(
      'UNSUPPORTED_VERSION',
      `${source.name} is ztensor ${readUint32(footer, 24)}: expected 1.x or 2`,
    )
  }
  return { version, footer }
}

/** Reads and validates a manifest. `dataEnd` is where an append goes on. */
export async function readManifest(source: RangeSource): Promise<{ manifest: Manifest; dataEnd: number }> {
  const { version, footer } = await readEnds(source)
  const end = source.size - footer.length
  const length = readUint64(footer, version === 1 ? 0 : 8)
  const index: Span = { offset: version === 1 ? end - length : readUint64(footer, 0), length }
  if (version === 2 && length === 0) {
    demand(
      footer.subarray(0, 24).every((byte) => byte === 0),
      'the footer points to an empty manifest',
    )
    return { manifest: { version, shards: new Map(), objects: new Map() }, dataEnd: source.size }
  }
  demand(length <= MAX_MANIFEST, `the manifest has ${length} bytes, and 1 GiB is the limit`)
  demand(index.offset >= MAGIC_BYTES && index.offset + length <= end, 'the manifest lies outside the file')
  demand(version === 1 || index.offset % DIALECTS[2].alignment === 0, 'the manifest is not aligned')

  const bytes = await source.read(index.offset, length)
  if (version === 2 && compareBytes(xxh3().hash(bytes), footer.subarray(16, 24)) !== 0) {
    throw new TensoError(
      'INTEGRITY_FAILED',
      `the manifest of ${source.name} fails its checksum: the file is damaged`,
    )
  }
  const value = decodeCbor(bytes, 'the ztensor manifest', { canonical: version === 2, keepFloats: true })
  const manifest = parseManifest(value, version)
  checkBlobs(manifest, index, version === 1 ? index.offset : end)
  for (const [name, object] of manifest.objects) checkLayout(name, object, version)
  return { manifest, dataEnd: version === 1 ? index.offset : source.size }
}

/** The manifest and footer that end a file, if the manifest starts at `offset`. */
export function trailer(manifest: Manifest, offset: number): Uint8Array[] {
  const { version } = manifest
  const bytes = encodeCbor(manifestValue(manifest), 'the manifest')
  if (bytes.length > MAX_MANIFEST) {
    throw new TensoError('LIMIT_EXCEEDED', `the manifest has ${bytes.length} bytes, and 1 GiB is the limit`)
  }
  const footer = new Uint8Array(FOOTER_BYTES[version])
  const view = new DataView(footer.buffer)
  view.setBigUint64(version === 1 ? 0 : 8, BigInt(bytes.length), true)
  if (version === 2) {
    view.setBigUint64(0, BigInt(offset), true)
    footer.set(xxh3().hash(bytes), 16)
    view.setUint32(24, version, true)
  }
  footer.set(MAGIC[version], footer.length - MAGIC_BYTES)
  return [bytes, footer]
}
