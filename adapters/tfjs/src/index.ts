/**
 * TensorFlow.js's tensors as Tenso values.
 *
 * @module tenso-js/tfjs
 */

import type { Registry } from 'tenso-js'
import { defaultRegistry } from '#codec'
import { ADAPTERS } from './adapters.js'
import { loadedEngine } from './engine.js'

export { fromTenso, type TfjsBundle, toTenso } from './convert.js'
export type { FromTensoOptions } from './make.js'
export type { TfjsDType } from './read.js'

// Looking for the engine mends tfjs-node on Node 23 and later, before the caller's first op.
loadedEngine()

/** Makes a `tf.Tensor` travel as Tenso and arrive as a `tf.Tensor`: in envelopes, tasks and the store. */
export function register({ registry = defaultRegistry }: { registry?: Registry } = {}): void {
  loadedEngine()
  for (const adapter of ADAPTERS) registry.register(adapter)
}

/** Undoes `register`. */
export function unregister({ registry = defaultRegistry }: { registry?: Registry } = {}): void {
  for (const { name } of ADAPTERS) registry.unregister(name)
}
