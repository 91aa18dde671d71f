export { rle, roaring } from './bitmask.js'
export { decodeMask, encodeMask, isMaskMethod, MASK_METHODS } from './methods.js'
export { type Masks, restoreNonFinite, substituteNonFinite } from './non-finite.js'
