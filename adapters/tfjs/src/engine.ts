import type * as tf from '@tensorflow/tfjs-core'
import { TensoError } from 'tenso-js'

type Engine = ReturnType<typeof tf.engine>

/**
 * The engine of the caller's tfjs, if that is loaded. Every build and copy of tfjs shares it through this global,
 * whereas an import of ours might load a second copy, which lacks the caller's back ends.
 */
export function loadedEngine(): Engine | undefined {
  const { _tfengine: engine } = globalThis as { _tfengine?: Engine }
  if (engine?.registryFactory.tensorflow) restoreNodeUtil()
  return engine
}

/** The engine, with a back end to make tensors on. */
export function needEngine(): Engine {
  const engine = loadedEngine()
  if (engine && engine.backendNames().length > 0) return engine
  const found = engine ? 'TensorFlow.js has no back end' : 'TensorFlow.js is not loaded'
  const remedy = 'run "npm install @tensorflow/tfjs" and import it, or import tfjs-core and a back end'
  throw new TensoError('MISSING_PEER', `${found}: ${remedy}`)
}

let started: string | undefined

/** Starts a back end, or the best if that one is absent. One that other code has chosen stays. */
export async function startBackend(name: string | null): Promise<void> {
  const engine = needEngine()
  if (engine.backendName && engine.backendName !== started) return
  if (name && engine.backendNames().includes(name)) await engine.setBackend(name)
  await engine.ready()
  started = engine.backendName
}

/** Every op of tfjs-node calls two functions that Node 23 removed. */
function restoreNodeUtil(): void {
  const util = process.getBuiltinModule('node:util')
  if (!('isArray' in util)) Object.assign(util, { isArray: Array.isArray })
  if (!('isNullOrUndefined' in util))
    Object.assign(util, { isNullOrUndefined: (value: unknown) => value === null || value === undefined })
}

/** Whether a value is a `tf.Tensor`, of whichever copy of tfjs. */
export function isTfjsTensor(value: unknown): value is tf.Tensor {
  if (typeof value !== 'object' || value === null || !('dataId' in value)) return false
  return 'dataSync' in value && typeof value.dataSync === 'function'
}

/** Whether a tensor is a `tf.Variable`. */
export function isVariable(value: tf.Tensor): value is tf.Variable {
  return 'assign' in value
}
