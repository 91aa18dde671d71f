// What the runtime needs in order to dispose the tensors of a call.
import type * as tf from '@tensorflow/tfjs-core'
import { isVariable, loadedEngine } from './engine.js'

const garbage = new FinalizationRegistry<tf.Tensor>((twin) => twin.dispose())

/** Disposes a tensor, unless `tf.keep` has marked it. */
export function dispose(value: tf.Tensor): void {
  // Unlike a tensor, a variable does not notice a second disposal.
  if (!value.kept && !value.isDisposed) value.dispose()
}

/** Tensors are numbered in the order of their making. A variable is state, whenever it was made. */
export function watch(): { made(value: tf.Tensor): boolean } {
  const counter = loadedEngine()?.constructor as { nextTensorId?: number } | undefined
  const firstId = counter?.nextTensorId ?? 0
  return { made: (value) => value.id >= firstId && !isVariable(value) }
}

/** tfjs frees nothing by itself, so a twin outlives the tensor and is disposed in its place. */
export function disposeWhenCollected(value: tf.Tensor): void {
  // The engine holds every variable, which therefore is never collected.
  if (value.isDisposed || isVariable(value) || Object.hasOwn(value, 'dispose')) return
  garbage.register(value, Object.assign(Object.create(Object.getPrototypeOf(value)), value), value)
  Object.defineProperty(value, 'dispose', { value: disposeEarly, configurable: true, writable: true })
}

/** Data is shared among tensors by a count, which must not fall twice for one of them. */
function disposeEarly(this: tf.Tensor): void {
  garbage.unregister(this)
  Object.getPrototypeOf(this).dispose.call(this)
}
