// Level 3, second half: whether a payload decodes. Level 4: whether its values are whole and finite.
import { payloadByteSize } from '../dtypes.js'
import { forEachNonFinite } from '../masks/non-finite.js'
import { decodePayload, readMasks } from '../pipeline/decode.js'
import { codecOf, stagesOf } from '../pipeline/stages.js'
import type { DecodeOptions } from '../types.js'
import { elementCount, type Outline } from './documents.js'
import type { Findings, IssuePlace } from './report.js'

/** An object whose descriptor parses. */
export interface Subject {
  outline: Outline
  payload: Uint8Array
  place: IssuePlace
}

/** Elements as they were before the pipeline, with no mask applied. */
export interface Values {
  bytes: Uint8Array
  littleEndian: boolean
}

/** An object's values, unless it cannot be decoded. */
export function undoPipeline(
  { outline, payload, place }: Subject,
  options: DecodeOptions,
  found: Findings,
): Values | undefined {
  const { descriptor, encoding, filter, compression, masksAt = payload.length } = outline
  const data = payload.subarray(0, Number(masksAt))
  if ([encoding, filter, compression].every((stage) => stage === 'none')) {
    return { bytes: data, littleEndian: descriptor.byte_order === 'little' }
  }
  if (elementCount(outline.shape) === undefined) return undefined
  // A codec that we lack is no fault of the message.
  if (compression === 'sz3' && !options.codecs?.sz3) {
    found.warn(
      'pipeline_config_failed',
      'the payload was not decoded, as sz3 needs a codec to be plugged in',
      place,
    )
    return undefined
  }
  const configure = (): unknown[] => [codecOf(descriptor, options), stagesOf(descriptor)]
  if (!found.attempt('pipeline_config_failed', 'cannot build pipeline config', configure, place))
    return undefined
  const unmasked = { descriptor: { ...descriptor, masks: undefined }, payload: data }
  const bytes = found.attempt(
    'decode_pipeline_failed',
    'decode pipeline failed',
    () => decodePayload(unmasked, options),
    place,
  )
  return bytes && { bytes, littleEndian: true }
}

/** Checks the values' size, and reports the first NaN or infinity that no mask records. */
export function checkValues(
  { outline, payload, place }: Subject,
  { bytes, littleEndian }: Values,
  found: Findings,
): void {
  const { descriptor, shape } = outline
  const expected = payloadByteSize(descriptor.dtype, Number(elementCount(shape) ?? 2 ** 64))
  if (bytes.length !== expected) {
    const problem = `decoded size ${bytes.length} != expected ${expected} (shape [${shape.join(', ')}], dtype ${descriptor.dtype})`
    found.error('decoded_size_mismatch', problem, place)
    return
  }
  const masks = found.attempt(
    'decode_object_failed',
    'bitmask decode failed',
    () => Object.values(readMasks({ descriptor, payload }, {}) ?? {}),
    place,
  )
  if (!masks) return
  let reported = false
  forEachNonFinite(bytes, descriptor.dtype, littleEndian, (index, kind) => {
    if (reported || masks.some((mask) => mask[Math.floor(index / 8)] & (0x80 >> (index % 8)))) return
    reported = true
    const [code, name] = kind === 'nan' ? ['nan_detected', 'NaN'] : ['inf_detected', 'Inf']
    found.error(code, `unexpected ${name} at element ${index} (not recorded in mask)`, place)
  })
}
