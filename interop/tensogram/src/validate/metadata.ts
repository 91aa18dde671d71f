// Level 2: the CBOR of every frame, and whether the frames agree.
import {
  elementCount,
  type Outline,
  readBase,
  readDocument,
  readHashes,
  readOffsets,
  readOutline,
} from './documents.js'
import type { Findings, IssuePlace } from './report.js'
import type { FoundObject, Walk } from './structure.js'

const STAGES = {
  encoding: ['none', 'simple_packing'],
  filter: ['none', 'shuffle'],
  compression: ['none', 'szip', 'zstd', 'lz4', 'blosc2', 'zfp', 'sz3', 'rle', 'roaring'],
}

/** Gives each object's descriptor, where it parses; or no list, if the message's own metadata stopped the checks. */
export function checkMetadata(
  { documents, objects }: Walk,
  canonical: boolean,
  found: Findings,
): (Outline | undefined)[] | undefined {
  function parse<T>(
    what: string,
    cbor: Uint8Array,
    read: (cbor: Uint8Array) => T,
    place?: IssuePlace,
  ): T | undefined {
    if (canonical && !isOrdered(cbor))
      found.warn(`${what}_cbor_non_canonical`, `${what} CBOR is not canonical`, place)
    return found.attempt(`${what}_cbor_parse_failed`, `failed to parse ${what} CBOR`, () => read(cbor), place)
  }

  let base: Map<string, unknown>[] | undefined
  for (const { holds, cbor } of documents) {
    if (holds === 'index') checkIndex(cbor, objects, found)
    if (holds === 'hashes') checkHashCount(cbor, objects.length, found)
    if (holds !== 'metadata') continue
    base = parse('metadata', cbor, readBase)
    if (!base) return undefined
  }
  for (const { holds, cbor } of documents) {
    const entries = holds === 'preceder' ? parse('preceder', cbor, readBase) : undefined
    if (entries && entries.length !== 1) {
      found.error('preceder_base_count_wrong', `a preceder's base has ${entries.length} entries: expected 1`)
    }
  }
  if (!base) return undefined
  if (base.length > objects.length) {
    found.error('base_count_exceeds_objects', `base has ${base.length} entries for ${objects.length} objects`)
  }
  const outlines = objects.map((object, object_index) => {
    const outline = parse('descriptor', object.cbor, readOutline, { object_index })
    if (outline) checkDescriptor(outline, object, { object_index }, found)
    return outline
  })
  for (const [object_index, entry] of base.slice(0, objects.length).entries()) {
    const reserved = entry.get('_reserved_')
    if (reserved === undefined) continue
    if (!(reserved instanceof Map))
      found.error('reserved_not_a_map', '_reserved_ is not a map', { object_index })
    else if (!reserved.has('tensor'))
      found.warn('reserved_missing_tensor', '_reserved_ lacks "tensor"', { object_index })
  }
  return outlines
}

function isOrdered(cbor: Uint8Array): boolean {
  try {
    return readDocument(cbor).ordered
  } catch {
    return false
  }
}

function checkIndex(cbor: Uint8Array, objects: FoundObject[], found: Findings): void {
  const offsets = found.attempt('index_cbor_parse_failed', 'failed to parse index CBOR', () =>
    readOffsets(cbor),
  )
  if (!offsets) return
  // Upstream counts this as two errors.
  for (const list of offsets.length === objects.length ? [] : ['offsets', 'lengths']) {
    found.error(
      'index_count_mismatch',
      `the index has ${offsets.length} ${list} for ${objects.length} objects`,
    )
  }
  for (const [object_index, listed] of offsets.slice(0, objects.length).entries()) {
    const { offset } = objects[object_index]
    if (listed !== BigInt(offset)) {
      found.error('index_offset_mismatch', `the index says ${listed}, but the frame is at ${offset}`, {
        object_index,
      })
    }
  }
}

function checkHashCount(cbor: Uint8Array, count: number, found: Findings): void {
  const listed = found.attempt('hash_frame_cbor_parse_failed', 'failed to parse hash frame CBOR', () =>
    readHashes(cbor),
  )
  if (listed && listed.hashes.length !== count) {
    found.error(
      'hash_frame_count_mismatch',
      `the hash frame has ${listed.hashes.length} hashes for ${count} objects`,
    )
  }
}

function checkDescriptor(
  outline: Outline,
  { payload, offset }: FoundObject,
  place: IssuePlace,
  found: Findings,
): void {
  const { ndim, shape, strides, masksAt = 0n } = outline
  const rank = `the shape has ${shape.length} dimensions`
  if (ndim !== BigInt(shape.length)) found.error('ndim_shape_mismatch', `ndim is ${ndim}, but ${rank}`, place)
  if (strides.length !== shape.length)
    found.error('strides_shape_mismatch', `there are ${strides.length} strides, but ${rank}`, place)
  if (elementCount(shape) === undefined)
    found.error('shape_overflow', "the shape's product overflows 64 bits", place)
  for (const stage of ['encoding', 'filter', 'compression'] as const) {
    if (!STAGES[stage].includes(outline[stage]))
      found.error(`unknown_${stage}`, `unknown ${stage} '${outline[stage]}'`, place)
  }
  if (outline.type === '') found.error('empty_obj_type', 'the type is empty', place)
  if (masksAt > payload.length) {
    const problem = `a mask starts at ${masksAt} in a payload of ${payload.length} bytes`
    found.error('descriptor_cbor_parse_failed', problem, { ...place, byte_offset: offset })
  }
}
