// Writing runs masks, packing, shuffle and compression, in that order.
import { swapped, typedArrayName } from '#codec'
import { pack, resolvePackingParams } from '../codecs/packing.js'
import { shuffle } from '../codecs/shuffle.js'
import { shapeElementCount } from '../dtypes.js'
import { badArgument, CompressionError, failingAs, InvalidArgumentError, MetadataError } from '../errors.js'
import { encodeMask, isMaskMethod, MASK_METHODS, type Masks, substituteNonFinite } from '../masks/index.js'
import type { DataObjectDescriptor, DescriptorInput, EncodeInput, EncodeOptions } from '../types.js'
import { storageOf } from '../views/typed-array.js'
import { completeDescriptor, type EncodedObject, isCount, isCounts, MASK_KINDS } from '../wire/index.js'
import { payloadBody } from './decode.js'
import { inputBytes } from './input.js'
import { BUILT_IN, codecOf, isPacked, stagesOf } from './stages.js'

const METHOD_OPTIONS = {
  nan: 'nanMaskMethod',
  'inf+': 'posInfMaskMethod',
  'inf-': 'negInfMaskMethod',
} as const
const SMALL_MASK_BYTES = 128

/** Refuses options that would be misread, whether or not the data comes to need them. */
export function checkEncodeOptions(options: EncodeOptions): void {
  if (typeof options !== 'object' || options === null) throw badArgument('options', options, 'an object')
  const { hash = false, smallMaskThresholdBytes: threshold = 0 } = options
  if (hash !== false && hash !== 'xxh3') throw badArgument('hash', hash, '"xxh3" or false')
  if (!isCount(threshold))
    throw badArgument('smallMaskThresholdBytes', threshold, 'a whole number, 0 or more')
  for (const option of Object.values(METHOD_OPTIONS)) {
    const method = options[option]
    if (method === undefined || isMaskMethod(method)) continue
    throw new InvalidArgumentError(
      `unknown mask method "${method}" in ${option}: expected ${MASK_METHODS.join(', ')}`,
    )
  }
}

/** Runs an object's pipeline. With no stage to run, the one part is a view of `data`. */
export function encodePayload(
  input: DescriptorInput,
  data: EncodeInput['data'],
  options: EncodeOptions = {},
): EncodedObject {
  checkEncodeOptions(options)
  // A descriptor that was read tells of its old payload.
  const { masks: _masks, szip_block_offsets: _offsets, ...keys } = completeDescriptor(input)
  let descriptor = keys as DataObjectDescriptor
  const codec = codecOf(descriptor, options)
  const packed = isPacked(descriptor)
  const isLittle = descriptor.byte_order === 'little'
  const floats = (bytes: Uint8Array): Float64Array =>
    storageOf('float64', isLittle ? bytes : swapped(bytes, 8)) as Float64Array

  const source = inputBytes(descriptor, data)
  let { bytes, masks } = substituteNonFinite(source, descriptor.dtype, isLittle, options)
  if (packed) descriptor = { ...descriptor, ...resolvePackingParams(descriptor, floats(source)) }
  const { packing, shuffleSize, context } = stagesOf(descriptor)
  if (packing) bytes = pack(floats(bytes), packing)
  if (shuffleSize) bytes = shuffle(bytes, shuffleSize)
  if (codec) {
    const compressed = failingAs(CompressionError, () => codec.encode(bytes, context))
    if (typedArrayName(compressed?.bytes) !== 'Uint8Array') {
      throw badArgument(`what the ${descriptor.compression} codec gave`, compressed, '{ bytes: Uint8Array }')
    }
    bytes = compressed.bytes
    descriptor = { ...descriptor, ...compressed.params } as DataObjectDescriptor
  }
  return withMasks(descriptor, bytes, masks, options)
}

function withMasks(
  descriptor: DataObjectDescriptor,
  payload: Uint8Array,
  masks: Masks,
  options: EncodeOptions,
): EncodedObject {
  const { smallMaskThresholdBytes = SMALL_MASK_BYTES } = options
  const parts = [payload]
  let offset = payload.length
  for (const kind of MASK_KINDS) {
    const mask = masks[kind]
    if (!mask) continue
    const method =
      mask.length <= smallMaskThresholdBytes ? 'none' : (options[METHOD_OPTIONS[kind]] ?? 'roaring')
    const stored = failingAs(CompressionError, () =>
      encodeMask(mask, shapeElementCount(descriptor.shape), method, BUILT_IN),
    )
    descriptor.masks = { ...descriptor.masks, [kind]: { method, offset, length: stored.length } }
    parts.push(stored)
    offset += stored.length
  }
  return { descriptor, parts }
}

/** Checks bytes that have been through their pipeline already, as far as that needs no decoding. */
export function preEncodedPayload(input: DescriptorInput, data: Uint8Array): EncodedObject {
  const descriptor = completeDescriptor(input)
  if (typedArrayName(data) !== 'Uint8Array') throw badArgument('data', data, 'a Uint8Array of encoded bytes')
  const body = payloadBody({ descriptor, payload: data }, stagesOf(descriptor))
  const offsets = descriptor.szip_block_offsets
  if (offsets !== undefined) {
    if (descriptor.compression !== 'szip') {
      throw new MetadataError(`szip_block_offsets is set, but the compression is ${descriptor.compression}`)
    }
    const ascends =
      isCounts(offsets) &&
      offsets[0] === 0 &&
      offsets.every((at, i) => at <= 8 * body.length && (i === 0 || at > offsets[i - 1]))
    if (!ascends)
      throw new MetadataError(`szip_block_offsets must ascend from 0, within ${8 * body.length} bits`)
  }
  return { descriptor, parts: [data] }
}
