export { decodePayload, payloadBody } from './decode.js'
export { checkEncodeOptions, encodePayload, preEncodedPayload } from './encode.js'
export { checkRanges, decodePayloadRange } from './range.js'
export { BUILT_IN, hasCodec, stagesOf } from './stages.js'
