import '@tensorflow/tfjs-backend-cpu'
import * as tf from '@tensorflow/tfjs-core'

export const transform = (table, feed, weights) => [table.slice(1), feed.reshape([1, 2]), tf.neg(weights)]
