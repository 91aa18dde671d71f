// `#ttoon`: the public API, and what the command line needs beyond it.

export type { Tree } from './builders.js'
export * from './index.js'
export { parseExact } from './parse.js'
export { formatFloat, Scalar, type ScalarKind, type ScalarValue } from './scalars.js'
export { type ScalarRowOptions, streamScalarRows } from './stream/scalar-rows.js'
