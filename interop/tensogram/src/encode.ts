import { joined } from './bytes.js'
import { badArgument } from './errors.js'
import { checkEncodeOptions, encodePayload, preEncodedPayload } from './pipeline/index.js'
import type {
  EncodeInput,
  EncodeOptions,
  EncodePreEncodedOptions,
  GlobalMetadata,
  PreEncodedInput,
} from './types.js'
import {
  checkMetadata,
  type EncodedObject,
  type FramePlan,
  FrameType,
  MessageFlag,
  POSTAMBLE_BYTES,
  PREAMBLE_BYTES,
  planFrame,
  planTensorFrame,
  stampMetadata,
  writeHashes,
  writeIndex,
  writeMetadata,
  writePostamble,
  writePreamble,
} from './wire/index.js'

/**
 * Writes one message. A payload with no pipeline is copied once, straight into the result.
 *
 * @example encode({ base: [{ name: 't2m' }] }, [{ descriptor: { shape: [2, 3], dtype: 'float32' }, data }])
 */
export function encode(
  metadata: GlobalMetadata,
  objects: readonly EncodeInput[],
  options: EncodeOptions = {},
): Uint8Array<ArrayBuffer> {
  checkArguments(metadata, objects, options)
  const encoded = objects.map(({ descriptor, data }) => encodePayload(descriptor, data, options))
  return assemble(metadata, encoded, options.hash !== false)
}

/** Writes one message from payloads that are packed or compressed already. They are stored as they are. */
export function encodePreEncoded(
  metadata: GlobalMetadata,
  objects: readonly PreEncodedInput[],
  options: EncodePreEncodedOptions = {},
): Uint8Array<ArrayBuffer> {
  checkArguments(metadata, objects, options)
  const encoded = objects.map(({ descriptor, data }) => preEncodedPayload(descriptor, data))
  return assemble(metadata, encoded, options.hash !== false)
}

function checkArguments(metadata: GlobalMetadata, objects: readonly unknown[], options: EncodeOptions): void {
  checkMetadata(metadata)
  checkEncodeOptions(options)
  if (!Array.isArray(objects)) throw badArgument('objects', objects, 'an array')
  const stray = objects.findIndex((object) => typeof object !== 'object' || object === null)
  if (stray >= 0) throw badArgument(`objects[${stray}]`, objects[stray], 'a { descriptor, data } pair')
}

const lengthOf = (frames: readonly FramePlan[]): number =>
  frames.reduce((total, frame) => total + frame.paddedLength, 0)

function assemble(
  metadata: GlobalMetadata,
  objects: readonly EncodedObject[],
  hashed: boolean,
): Uint8Array<ArrayBuffer> {
  const stamped = stampMetadata(
    metadata,
    objects.map(({ descriptor }) => descriptor),
  )
  const header = [planFrame(FrameType.headerMetadata, [writeMetadata(stamped)], hashed)]
  const tensors = objects.map((object) => planTensorFrame(object, hashed))
  let flags = MessageFlag.headerMetadata | (hashed ? MessageFlag.hashed : 0)
  if (tensors.length > 0) {
    if (hashed)
      header.push(
        planFrame(FrameType.headerHashes, [writeHashes(tensors.flatMap(({ hash }) => hash ?? []))], true),
      )
    header.splice(1, 0, planIndex(PREAMBLE_BYTES + lengthOf(header), tensors, hashed))
    flags |= MessageFlag.headerIndex | (hashed ? MessageFlag.headerHashes : 0)
  }
  const frames = [...header, ...tensors]
  const firstFooterOffset = PREAMBLE_BYTES + lengthOf(frames)
  const totalLength = firstFooterOffset + POSTAMBLE_BYTES
  return joined([
    writePreamble({ flags, totalLength }),
    ...frames.flatMap(({ parts }) => parts),
    writePostamble({ firstFooterOffset, totalLength }),
  ])
}

/** The index comes before what it points at, so its own length moves the offsets: grow it until they settle. */
function planIndex(otherHeaderBytes: number, tensors: readonly FramePlan[], hashed: boolean): FramePlan {
  const lengths = tensors.map(({ length }) => length)
  for (let room = 0; ; ) {
    let end = otherHeaderBytes + room
    const offsets = tensors.map(({ paddedLength }) => {
      end += paddedLength
      return end - paddedLength
    })
    const index = planFrame(FrameType.headerIndex, [writeIndex({ offsets, lengths })], hashed)
    if (index.paddedLength === room) return index
    room = index.paddedLength
  }
}
