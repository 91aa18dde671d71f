/**
 * Arrow columns and tables as Tenso values.
 *
 * @module tenso-js/arrow
 */

import type { Adapter, Registry } from 'tenso-js'
import { defaultRegistry } from '#codec'
import { fromTenso } from './from-tenso.js'
import { type ArrowValue, isArrowValue } from './kinds.js'
import { toTenso } from './to-tenso.js'
import { packWhole, unpackWhole } from './whole.js'

export { type ReadTableOptions, readTable } from './read-table.js'
export type { Masked, ToTensoOptions } from './to-tenso.js'
export { fromTenso, toTenso }

const adapter: Adapter<ArrowValue> = {
  name: 'arrow',
  module: import.meta.url,
  matches: isArrowValue,
  toTenso: (value) => toTenso(value),
  fromTenso: (value) => fromTenso(value),
  takesBundles: true,
  pack: packWhole,
  unpack: unpackWhole,
}

/** Makes a `Table`, `RecordBatch` or `Vector` travel whole and arrive as itself: in envelopes, tasks and the store. */
export function register({ registry = defaultRegistry }: { registry?: Registry } = {}): void {
  registry.register(adapter)
}

/** Undoes `register`. */
export function unregister({ registry = defaultRegistry }: { registry?: Registry } = {}): void {
  registry.unregister(adapter.name)
}
export type { Column } from './element-types.js'
export type { ArrowValue } from './kinds.js'
export type { Fill } from './nulls.js'
