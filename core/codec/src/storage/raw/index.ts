export { RawTensor } from './tensor.js'
export { isRawDType, RAW_TYPES, type RawType, rawByteLength } from './types.js'
