/**
 * The tensors of ONNX Runtime and Transformers.js as Tenso values.
 *
 * @module tenso-js/onnx
 */

import type { Registry } from 'tenso-js'
import { defaultRegistry } from '#codec'
import { adapterFor, ORT, TRANSFORMERS } from './adapters.js'
import type { Library } from './types.js'

export type { OnnxDType } from './dtypes.js'
export { type FromTensoOptions, fromTenso } from './from-tenso.js'
export { runInto, type SessionLike } from './run-into.js'
export { toTenso } from './to-tenso.js'
export type { OnnxTensorLike } from './types.js'

/** Options of `register`. */
export interface RegisterOptions {
  /** The registry to change in place of the default one. */
  registry?: Registry
  /** The build of ONNX Runtime in whose class tensors arrive. */
  ort?: Library
  /** Transformers.js, for a page or a web worker that receives its tensors before it has sent one. */
  transformers?: Library
}

/** Makes the tensors of ONNX Runtime and Transformers.js travel as Tenso, and arrive as themselves. */
export function register({ registry = defaultRegistry, ort, transformers }: RegisterOptions = {}): void {
  for (const [family, library] of [
    [ORT, ort],
    [TRANSFORMERS, transformers],
  ] as const) {
    if (library || !registry.get(family.name))
      registry.register(adapterFor(family, import.meta.url, library?.Tensor))
  }
}

/** Undoes `register`. */
export function unregister({ registry = defaultRegistry }: { registry?: Registry } = {}): void {
  for (const { name } of [ORT, TRANSFORMERS]) registry.unregister(name)
}
export type { Library } from './types.js'
