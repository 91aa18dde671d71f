import type { InferenceSession } from 'onnxruntime-common'
import { type StringTensor, TensoError, Tensor } from 'tenso-js'
import { bodyOf, copyInto, invalidArgument } from '#codec'
import { isBundle, mapEntries } from './bundles.js'
import { makeTensor, refuseNul } from './from-tenso.js'
import { toTenso } from './to-tenso.js'
import { isOrtTensor, isTransformersTensor, type OnnxTensorLike } from './types.js'

/** The part of an `InferenceSession` that is used, from any build. */
export interface SessionLike {
  run(feeds: never, fetches: string[], options?: InferenceSession.RunOptions): Promise<object>
}

/**
 * Runs a model and copies the outputs that `outputs` names into its tensors, which may be in any memory.
 * Nothing is written unless every dtype and shape fits. Gives `outputs`.
 *
 * @example await runInto(session, { x }, { y: tensor(memory, [2, 3]) })
 */
export async function runInto<T extends Record<keyof T, Tensor>>(
  session: SessionLike,
  feeds: Readonly<Record<string, Tensor | StringTensor | OnnxTensorLike>>,
  outputs: T,
  options: InferenceSession.RunOptions = {},
): Promise<T> {
  if (!isBundle(feeds)) throw invalidArgument('feeds', feeds, 'an object of tensors, by input name')
  if (!isBundle(outputs)) throw invalidArgument('outputs', outputs, 'an object of tensors, by output name')
  const targets = mapEntries(outputs, asTarget)
  const names = Object.keys(targets)
  // The targets are not given as fetches: the web build leaves them zero, and the Node build refuses shared memory.
  const results = (await session.run(mapEntries(feeds, asFeed) as never, names, options)) as Results
  try {
    const values = await toTenso(results)
    const copies = names.map((name) => {
      checkFit(values[name], targets[name], name)
      return [bodyOf(targets[name]), bodyOf(values[name])]
    })
    for (const [target, source] of copies) copyInto(target, 0, source)
    return outputs
  } finally {
    for (const result of Object.values(results)) result.dispose()
  }
}

type Results = Record<string, OnnxTensorLike & { dispose(): void }>

function asTarget(value: unknown, name: string): Tensor {
  if (value instanceof Tensor) return value
  throw invalidArgument(`${name} of outputs`, value, 'a Tensor')
}

function asFeed(value: unknown, name: string): OnnxTensorLike {
  const inner = isTransformersTensor(value) ? value.ort_tensor : value
  if (!isOrtTensor(inner)) return makeTensor(inner, name)
  if (inner.type === 'string') refuseNul(inner.data as string[], name)
  return inner
}

function checkFit(result: Tensor, target: Tensor, name: string): void {
  const sameDtype = result.dtype === target.dtype
  if (sameDtype && result.shape.join() === target.shape.join()) return
  const message = `output "${name}" is ${result}, but its target is ${target}`
  throw new TensoError(sameDtype ? 'INVALID_SHAPE' : 'INVALID_DTYPE', message)
}
