// Level 3, first half: each object's hash, against its bytes and against the hash frames.
import { hashOf } from '../wire/frames.js'
import { readHashes } from './documents.js'
import type { Findings } from './report.js'
import type { Walk } from './structure.js'

/** The list of the first hash frame, which any other must repeat. */
export function listedHashes({ documents }: Walk, found: Findings): string[] {
  let first: string[] | undefined
  for (const { holds, cbor } of documents) {
    if (holds !== 'hashes') continue
    const frame = found.attempt('hash_frame_cbor_parse_failed', 'failed to parse hash frame CBOR', () =>
      readHashes(cbor),
    )
    if (!frame) continue
    const { algorithm, hashes } = frame
    if (algorithm !== 'xxh3') {
      found.warn(
        'unknown_hash_algorithm',
        `unknown hash algorithm '${algorithm}': only the frames' own hashes are checked`,
      )
      continue
    }
    first ??= hashes
    if (first.length !== hashes.length || first.some((hash, i) => hash !== hashes[i])) {
      found.error('hash_mismatch', 'the hash frames of the header and the footer disagree')
    }
  }
  return first ?? []
}

/** Checks one object's hash. */
export function checkHash(
  walk: Walk,
  object_index: number,
  listed: string | undefined,
  found: Findings,
): void {
  const { body, hash, offset } = walk.objects[object_index]
  const place = { object_index, byte_offset: offset }
  if (!walk.hashed) {
    found.warn('no_hash_available', 'the message was encoded without hashes: cannot verify integrity', {
      object_index,
    })
  } else if (hash === undefined) {
    found.error('hash_verification_error', 'the preamble promises hashes, but this frame has none', place)
  } else {
    const [stored, actual] = [hash, hashOf(body)]
    if (stored !== actual)
      found.error('hash_mismatch', `frame hash mismatch (expected ${stored}, got ${actual})`, place)
    else if (listed !== undefined && listed !== stored) {
      found.error('hash_mismatch', `the hash frame lists ${listed}, but the frame's hash is ${stored}`, place)
    }
  }
}
