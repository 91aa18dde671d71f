// Level 1: the framing. Unlike the decoder's, this walk goes on past whatever it can.
import { roundUp } from '#codec'
import {
  END_MAGIC,
  FRAME_END,
  FRAME_HEADER_BYTES,
  FRAME_MAGIC,
  FrameFlag,
  FrameType,
  hasMarker,
  MAGIC,
  MessageFlag,
  POSTAMBLE_BYTES,
  PREAMBLE_BYTES,
  phaseOf,
  TENSOR_FOOTER_BYTES,
  WIRE_VERSION,
} from '../wire/layout.js'
import { readDocument } from './documents.js'
import type { Findings } from './report.js'

const PHASES = ['header', 'object', 'footer']
/** What each type of frame holds, and the preamble's flag for it. */
const FRAMES = new Map<number, { holds: Holds; flag: number }>([
  [FrameType.headerMetadata, { holds: 'metadata', flag: MessageFlag.headerMetadata }],
  [FrameType.footerMetadata, { holds: 'metadata', flag: MessageFlag.footerMetadata }],
  [FrameType.headerIndex, { holds: 'index', flag: MessageFlag.headerIndex }],
  [FrameType.footerIndex, { holds: 'index', flag: MessageFlag.footerIndex }],
  [FrameType.headerHashes, { holds: 'hashes', flag: MessageFlag.headerHashes }],
  [FrameType.footerHashes, { holds: 'hashes', flag: MessageFlag.footerHashes }],
  [FrameType.preceder, { holds: 'preceder', flag: MessageFlag.preceders }],
  [FrameType.tensor, { holds: 'tensor', flag: 0 }],
])
const FLAG_NAMES = [
  'HEADER_METADATA',
  'FOOTER_METADATA',
  'HEADER_INDEX',
  'FOOTER_INDEX',
  'HEADER_HASHES',
  'FOOTER_HASHES',
  'PRECEDER_METADATA',
]

type Holds = 'metadata' | 'index' | 'hashes' | 'preceder' | 'tensor'

/** A tensor frame, in pieces. */
export interface FoundObject {
  offset: number
  /** What the hash covers. */
  body: Uint8Array
  /** In hex. Absent if the frame's flag says that it has none. */
  hash?: string
  cbor: Uint8Array
  /** The data, and then the masks. */
  payload: Uint8Array
}

/** The frames that could be told apart. */
export interface Walk {
  hashed: boolean
  documents: { holds: Holds; cbor: Uint8Array }[]
  objects: FoundObject[]
}

/** Checks the framing of a message. Gives nothing if its extent is unknown. */
export function checkStructure(bytes: Uint8Array, found: Findings): Walk | undefined {
  const end = findPostamble(bytes, found)
  if (end === undefined) return undefined
  const view = viewOf(bytes)
  const [flags, declaredFooter] = [view.getUint16(10), view.getBigUint64(end)]
  if (declaredFooter < PREAMBLE_BYTES || declaredFooter > end) {
    const problem = `first_footer_offset ${declaredFooter} out of range [${PREAMBLE_BYTES}, ${end}]`
    found.error('footer_offset_out_of_range', problem, { byte_offset: end })
  }

  const walk: Walk = { hashed: (flags & MessageFlag.hashed) !== 0, documents: [], objects: [] }
  let [reached, seen, tensors, footer, awaitsTensor] = [0, 0, 0, end, false]
  for (const { at, frame, holds, phase, flag } of frames(bytes.subarray(0, end), found)) {
    const place = { byte_offset: at }
    if (phase < reached) {
      found.error(
        'frame_order_violation',
        `a ${PHASES[phase]} frame follows a ${PHASES[reached]} frame`,
        place,
      )
    }
    if (awaitsTensor && holds !== 'tensor') {
      found.error('preceder_not_followed_by_object', `a preceder is followed by a ${holds} frame`, place)
    }
    if (PHASES[phase] === 'footer') footer = Math.min(footer, at)
    seen |= flag
    reached = Math.max(reached, phase)
    awaitsTensor = holds === 'preceder'
    if (holds === 'tensor') {
      const object = splitTensor(frame, at, tensors++, found)
      if (object) walk.objects.push(object)
    } else walk.documents.push({ holds, cbor: frame.subarray(FRAME_HEADER_BYTES, -FRAME_END.length) })
  }

  if (awaitsTensor) found.error('dangling_preceder', 'no object follows the last preceder')
  if (declaredFooter !== BigInt(footer)) {
    found.warn(
      'footer_offset_mismatch',
      `first_footer_offset is ${declaredFooter}, but the footer starts at ${footer}`,
    )
  }
  for (const [bit, name] of FLAG_NAMES.entries()) {
    if ((flags ^ seen) & (1 << bit))
      found.warn('flag_mismatch', `${name} flag mismatch: declared vs observed`, { byte_offset: 10 })
  }
  if (!walk.documents.some(({ holds }) => holds === 'metadata')) {
    found.error('no_metadata_frame', 'there is no metadata frame in the header or the footer')
  }
  return walk
}

function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
}

function findPostamble(bytes: Uint8Array, found: Findings): number | undefined {
  const fail = (code: string, byte_offset: number, problem: string): undefined =>
    found.error(code, problem, { byte_offset })
  const { length } = bytes
  if (length < PREAMBLE_BYTES)
    return fail('buffer_too_short', 0, `${length} bytes are too few for a preamble`)
  if (!hasMarker(bytes, 0, MAGIC)) return fail('invalid_magic', 0, 'invalid magic bytes: expected TENSOGRM')
  const [version, total] = [viewOf(bytes).getUint16(8), viewOf(bytes).getBigUint64(16)]
  if (version !== WIRE_VERSION)
    return fail('preamble_parse_failed', 0, `the version is ${version}: expected ${WIRE_VERSION}`)
  if (total > length)
    return fail('total_length_exceeds_buffer', 16, `total_length ${total} exceeds buffer size ${length}`)
  if (total > 0 && total < PREAMBLE_BYTES + POSTAMBLE_BYTES) {
    return fail('total_length_too_small', 16, `total_length ${total} is less than that of an empty message`)
  }
  const end = Number(total) || length
  if (hasMarker(bytes, end - END_MAGIC.length, END_MAGIC)) return end - POSTAMBLE_BYTES
  return fail('postamble_invalid', end - POSTAMBLE_BYTES, 'the message does not end in 39277777')
}

/** The frames up to the first whose extent is in doubt. */
function* frames(
  bytes: Uint8Array,
  found: Findings,
): Generator<{ at: number; frame: Uint8Array; holds: Holds; phase: number; flag: number }> {
  const view = viewOf(bytes)
  const fail = (code: string, byte_offset: number, problem: string): undefined =>
    found.error(code, problem, { byte_offset })
  function skipPadding(from: number, to: number): number {
    if (bytes.subarray(from, to).some(Boolean))
      found.warn('non_zero_padding', 'padding is not zero', { byte_offset: from })
    return to
  }

  for (let at = PREAMBLE_BYTES; at < bytes.length; ) {
    if (!hasMarker(bytes, at, FRAME_MAGIC)) {
      at = skipPadding(at, roundUp(at + 1, 8))
      continue
    }
    if (at + FRAME_HEADER_BYTES > bytes.length)
      return fail('truncated_frame_header', at, "a frame's header is cut short")
    const [type, length] = [view.getUint16(at + 2), view.getBigUint64(at + 8)]
    const kind = FRAMES.get(type)
    if (!kind) return fail('invalid_frame_header', at, `${type} is not a frame type`)
    const least = FRAME_HEADER_BYTES + (kind.holds === 'tensor' ? TENSOR_FOOTER_BYTES : FRAME_END.length)
    if (length < least)
      return fail('frame_too_small', at, `a frame has ${length} bytes: expected at least ${least}`)
    if ((BigInt(at) + length) >> 64n)
      return fail('frame_length_overflow', at, `a frame's length, ${length}, overflows`)
    const end = at + Number(length)
    if (end > bytes.length)
      return fail('frame_exceeds_message', at, `a frame of ${length} bytes runs into the postamble`)
    const mark = end - FRAME_END.length
    if (!hasMarker(bytes, mark, FRAME_END))
      return fail('missing_end_marker', mark, `the frame at ${at} lacks ENDF`)
    yield { at, frame: bytes.subarray(at, end), phase: phaseOf(type as FrameType), ...kind }
    at = roundUp(end, 8) <= bytes.length ? skipPadding(end, roundUp(end, 8)) : end
  }
}

function splitTensor(
  frame: Uint8Array,
  offset: number,
  index: number,
  found: Findings,
): FoundObject | undefined {
  const view = viewOf(frame)
  const end = frame.length - TENSOR_FOOTER_BYTES
  const [flags, start] = [view.getUint16(6), view.getBigUint64(end)]
  const place = { object_index: index, byte_offset: offset }
  if (start < FRAME_HEADER_BYTES || start > end) {
    return found.error(
      'cbor_offset_invalid',
      `the descriptor's offset, ${start}, is outside its frame`,
      place,
    )
  }
  const [body, rest] = [frame.subarray(FRAME_HEADER_BYTES, end), frame.subarray(Number(start), end)]
  const known = {
    offset,
    body,
    hash:
      flags & FrameFlag.hashed
        ? view
            .getBigUint64(end + 8)
            .toString(16)
            .padStart(16, '0')
        : undefined,
  }
  if (flags & FrameFlag.descriptorLast)
    return { ...known, cbor: rest, payload: body.subarray(0, body.length - rest.length) }
  const first = found.attempt(
    'cbor_before_boundary_unknown',
    "the descriptor's end is unknown",
    () => readDocument(rest),
    place,
  )
  return first && { ...known, cbor: rest.subarray(0, first.length), payload: rest.subarray(first.length) }
}
