// Digests as manifests spell them. Version 1 hashes the stored bytes, version 2 the decoded ones.
import { TensoError } from '#codec'
import { loadDigest } from '#storage'
import { quote } from './manifest.js'

/** Version 1.2 has crc32c and sha256; version 2 has xxh3 and sha256. */
export type Checksum = 'none' | 'crc32c' | 'sha256' | 'xxh3'

/** The algorithm of a digest. One that we cannot check is an error. */
export function algorithmOf(digest: string | undefined, where: string): Checksum {
  if (digest === undefined) return 'none'
  const name = digest.split(':', 1)[0].toLowerCase()
  if (name === 'crc32c' || name === 'sha256' || name === 'xxh3') return name
  throw new TensoError(
    'UNSUPPORTED',
    `${where} has a ${quote(name)} checksum: expected crc32c, sha256 or xxh3`,
  )
}

/** The digest that a manifest stores for these bytes. */
export async function digestOf(checksum: Checksum, bytes: Uint8Array): Promise<string | undefined> {
  if (checksum === 'none') return undefined
  const digits = (await loadDigest(checksum))(bytes)
  return checksum === 'crc32c' ? `crc32c:0x${digits.toUpperCase()}` : `${checksum}:${digits}`
}

/** Throws unless the bytes have the digest, if there is one. */
export async function verifyDigest(
  digest: string | undefined,
  bytes: Uint8Array,
  where: string,
): Promise<void> {
  if (digest === undefined) return
  const found = (await digestOf(algorithmOf(digest, where), bytes)) ?? ''
  const bare = (text: string): string => text.toLowerCase().replace(':0x', ':')
  if (bare(found) === bare(digest)) return
  throw new TensoError(
    'INTEGRITY_FAILED',
    `${where} has the checksum ${found}, but ${quote(digest)} was stored: the file is damaged`,
  )
}
