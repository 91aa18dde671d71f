import type { ColumnType } from './column-type.js'

/**
 * A cell: a boolean; a number or bigint for an int; a number for a float; a string; bytes; or, for a decimal
 * (with or without its `m`), a UUID (without `uuid()`), a date, a time and a datetime, its valid text.
 */
export type CellValue = null | boolean | number | bigint | string | Uint8Array
