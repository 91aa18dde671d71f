// `#ttoon`: the public API, and what the command line needs beyond it.

export { checkWritable } from './arrow/cell-writers.js'
export { Column } from './arrow/column.js'
export { arrowField, type ColumnType, isUuidField } from './arrow/column-type.js'
export { formatTjsonRows, formatTtoonRows } from './arrow/format-rows.js'
export { type Arrow, loadArrow } from './arrow/peer.js'
export type { Tree } from './builders.js'
export * from './index.js'
export { parseExact } from './parse.js'
export { formatScalar, Scalar, type ScalarKind, type ScalarValue } from './scalars.js'
export { Scanner } from './scanner.js'
export { TtoonRows } from './stream/ttoon-rows.js'
export { cellSeparator, formatHeader, isFieldName } from './table.js'
