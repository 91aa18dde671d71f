import '@tensorflow/tfjs-backend-cpu'
import * as tf from '@tensorflow/tfjs-core'
import { move } from 'piscina'

/** A tensor as users take it apart for a thread. */
export interface Parts {
  data: Float32Array<ArrayBuffer>
  shape: number[]
}

/** An op that costs nothing, so that only the travel is timed. */
export function flatten(x: tf.Tensor): tf.Tensor {
  return tf.reshape(x, [-1])
}

export function partsOf(x: tf.Tensor): Parts {
  return { data: x.dataSync() as Parts['data'], shape: x.shape }
}

export function flattenParts({ data, shape }: Parts): Parts {
  const x = tf.tensor(data, shape)
  const y = flatten(x)
  const parts = partsOf(y)
  tf.dispose([x, y])
  return parts
}

/** The worker can give its result up, whereas the caller still needs its tensor. */
export function flattenAndMove(parts: Parts): unknown {
  return move(flattenParts(parts).data)
}
