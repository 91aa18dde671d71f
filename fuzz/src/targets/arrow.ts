// Our checks of Arrow IPC, which stand between a file and apache-arrow.
import * as arrow from 'apache-arrow'
import { fromTenso, readTable, toTenso } from 'tenso-js/arrow'
import { MIB } from '../harness/caps.js'
import { attempt } from '../harness/outcome.js'
import { dense, everyKind } from '../harness/samples.js'
import type { Target } from '../harness/target.js'
import { checkValue } from '../harness/values.js'

export const target: Target = {
  seeds: () =>
    [
      ...[dense.matrix, dense.flags, everyKind.strings, everyKind.ragged].map(
        (value) => fromTenso(value) as arrow.Vector,
      ),
      ...[[1.5, null], ['a', 'b', 'a'], [{ x: 1 }], [true, false]].map((values) =>
        arrow.vectorFromArray(values),
      ),
    ].flatMap((column) =>
      (['file', 'stream'] as const).map((form) =>
        Buffer.from(arrow.tableToIPC(new arrow.Table({ column, again: column }), form)),
      ),
    ),

  async run(file) {
    const table = await attempt(() => readTable(file, { maxBytes: 16 * MIB }))
    if (table) await checkValue((await attempt(() => toTenso(table.value)))?.value)
    return Boolean(table)
  },
}
