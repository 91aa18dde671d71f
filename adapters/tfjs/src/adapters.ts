import type * as tf from '@tensorflow/tfjs-core'
import { type Adapter, StringTensor, type TensoValue } from 'tenso-js'
import { isTfjsTensor, isVariable, needEngine } from './engine.js'
import { dispose, disposeWhenCollected, watch } from './lifetime.js'
import { makeStrings, makeTensor } from './make.js'
import { type Converted, readElements, readTensor } from './read.js'
import { workerUrl } from './worker-url.js'

const NAME = 'the tensor'

/** A StringTensor has one axis, so strings of another rank travel with their shape. */
type Packed = Converted | { shape: number[]; strings: Converted }

function pack(value: tf.Tensor): Packed | Promise<Packed> {
  const elements = readElements(value, NAME)
  if (value.dtype !== 'string' || value.rank === 1) return elements
  const shaped = (strings: Converted): Packed => ({ shape: value.shape, strings })
  return elements instanceof Promise ? elements.then(shaped) : shaped(elements)
}

function unpack(packed: Packed): tf.Tensor {
  return 'strings' in packed && packed.strings instanceof StringTensor
    ? makeStrings(packed.strings, packed.shape)
    : makeTensor(packed, NAME)
}

/** `trainable` is that of the variables that it takes, and undefined for plain tensors. */
function adapterFor(
  name: string,
  trainable?: boolean,
): Adapter<tf.Tensor, TensoValue, Packed | Promise<Packed>> {
  const finish = (made: tf.Tensor): tf.Tensor => {
    if (trainable === undefined) return made
    try {
      // Under a new name, since tfjs refuses one that is taken, now or later.
      return needEngine().makeVariable(made, trainable)
    } finally {
      made.dispose()
    }
  }
  return {
    name,
    get module() {
      return workerUrl()
    },
    matches: (value) =>
      isTfjsTensor(value) && (isVariable(value) ? value.trainable : undefined) === trainable,
    toTenso: (value) => readTensor(value, NAME),
    fromTenso: (value) => finish(makeTensor(value, NAME)),
    pack,
    unpack: (packed) => finish(unpack(packed as Packed)),
    dispose,
    disposeWhenCollected,
    watch,
  }
}

/** The name alone marks a variable, so a receiver without tfjs, such as Python, gets a plain tensor. */
export const ADAPTERS = [
  adapterFor('tfjs'),
  adapterFor('tfjs-variable', true),
  adapterFor('tfjs-frozen-variable', false),
]
