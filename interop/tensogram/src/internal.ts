// `#tensogram`: the public API, and what the other workspaces need beyond it.

export { tensoDtype } from './dtypes.js'
export { type Place, type Read, readDescriptorAt, readLayout, readObjectFrame } from './file/layout.js'
export * from './index.js'
export { forEachNonFinite } from './masks/non-finite.js'
export { decodePayload } from './pipeline/index.js'
export { tensorOf } from './tenso.js'
export { validateSource } from './validate/file.js'
export { type Extent, Locator, readFrom } from './validate/locate.js'
export { FrameFlag, readPreamble, readTensorFrame, verifyFrame } from './wire/index.js'
