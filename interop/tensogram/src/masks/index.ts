export { rle, roaring } from './bitmask.js'
export {
  decodeMask,
  encodeMask,
  isMaskMethod,
  MASK_METHODS,
  type MaskCodecs,
  type MaskMethod,
} from './methods.js'
export {
  forEachNonFinite,
  isMaskable,
  MASK_KINDS,
  type MaskKind,
  type Masks,
  restoreNonFinite,
  substituteNonFinite,
} from './non-finite.js'
