import { type Table, tableFromIPC } from 'apache-arrow'

/** Reads one value from each page of each column, so that mapping is paid for. */
export function readColumns(table: Table): number {
  let total = 0
  for (const { values } of table.data.flatMap((batch) => batch.children)) {
    for (let i = 0; i < values.length; i += 4096 / values.BYTES_PER_ELEMENT) total += values[i]
  }
  return total
}

export function parseAndReadColumns(bytes: Uint8Array): number {
  return readColumns(tableFromIPC(bytes))
}
