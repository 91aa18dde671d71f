import { excerpt } from '../errors.js'
import type { Syntax } from '../options.js'
import { Scalar } from '../scalars.js'
import { MISMATCH } from './fit.js'
import { feed, type ReadOptions, rowReader } from './open.js'
import type { RowReader } from './row-reader.js'
import type { TextSource } from './source.js'

export interface ScalarRowOptions extends ReadOptions {
  /** Hears the names of a T-TOON header, which a table has even with no rows. */
  onHeader?: (names: readonly string[]) => void
}

/**
 * Reads a T-TOON table or a T-JSON list of flat objects with no schema: each value keeps the kind that it is
 * written in. A list or an object in a row fails with `SCHEMA_MISMATCH`.
 */
export async function* streamScalarRows(
  source: TextSource,
  syntax: Syntax,
  options: ScalarRowOptions = {},
): AsyncGenerator<Map<string, Scalar>, void> {
  const reader = rowReader(syntax, options, (names) => void options.onHeader?.(names))
  for await (const _ of feed(reader, source)) {
    while (reader.next()) yield scalarsOf(reader)
  }
}

function scalarsOf({ row, scanner }: RowReader): Map<string, Scalar> {
  const scalars = new Map<string, Scalar>()
  for (let cell = 0; cell < row.length; cell++) {
    const kind = row.kinds[cell]
    if (kind === 'list' || kind === 'object') {
      const message = `field ${excerpt(row.names[cell])} has a non-scalar value (${kind}): expected a flat row`
      throw scanner.error(message, row.starts[cell], MISMATCH)
    }
    scalars.set(row.names[cell], new Scalar(kind, row.values[cell]))
  }
  return scalars
}
