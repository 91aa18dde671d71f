export { decodePayload, payloadBody } from './decode.js'
export { checkEncodeOptions, encodePayload, preEncodedPayload } from './encode.js'
export { decodePayloadRange } from './range.js'
export { BUILT_IN, stagesOf } from './stages.js'
