// The runtime disposes each call's arguments and results; `tf.tidy` sees to what lies between.
import * as tf from '@tensorflow/tfjs'

/** The parameters of a network with one hidden layer, or their gradients. */
export type Weights = Record<'hidden' | 'bias' | 'output', tf.Tensor>

/** What one batch says about the weights. */
export interface Step {
  loss: number
  gradients: Weights
}

const UNITS = 16
const BATCH = 128

/** Holds the model and its optimizer. */
export class ParameterServer {
  private readonly optimizer = tf.train.adam(0.05)
  private readonly variables: Weights = tf.tidy(() => ({
    hidden: tf.variable(tf.randomNormal([2, UNITS], 0, 1, 'float32', 1), true, 'hidden'),
    bias: tf.variable(tf.randomNormal([UNITS], 0, 1, 'float32', 2), true, 'bias'),
    output: tf.variable(tf.randomNormal([UNITS, 1], 0, 0.1, 'float32', 3), true, 'output'),
  }))

  weights(): Weights {
    return this.variables
  }

  /** Applies the mean of the workers' gradients, and gives their mean loss. */
  update(...steps: Step[]): number {
    tf.tidy(() => {
      const mean = (name: keyof Weights): tf.Tensor =>
        tf.stack(steps.map((step) => step.gradients[name])).mean(0)
      this.optimizer.applyGradients(
        (['hidden', 'bias', 'output'] as const).map((name) => ({ name, tensor: mean(name) })),
      )
    })
    return steps.reduce((sum, { loss }) => sum + loss, 0) / steps.length
  }
}

/** Computes gradients on data of its own: points, and the product of their two coordinates. */
export class Learner {
  private seed: number

  constructor(seed: number) {
    this.seed = seed
  }

  step(weights: Weights): Step {
    return tf.tidy(() => {
      const x = tf.randomUniform([BATCH, 2], -1, 1, 'float32', this.seed++)
      const y = x.prod(1, true)
      const lossOf = (hidden: tf.Tensor, bias: tf.Tensor, output: tf.Tensor): tf.Tensor =>
        tf.losses.meanSquaredError(y, x.matMul(hidden).add(bias).tanh().matMul(output))
      const { value, grads } = tf.valueAndGrads(lossOf)([weights.hidden, weights.bias, weights.output])
      const [hidden, bias, output] = grads
      return { loss: value.dataSync()[0], gradients: { hidden, bias, output } }
    })
  }
}
