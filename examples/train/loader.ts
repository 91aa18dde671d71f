// The JavaScript side of training. A real loader would parse, tokenize or augment here.
import { type Tensor, tensor } from 'tenso-js'

/** Arrives in Python as a dict of NumPy arrays. */
export interface Batch {
  x: Tensor<'float32'>
  y: Tensor<'float32'>
}

const uniform = (): number => 2 * Math.random() - 1

/** Draws noisy samples of a linear function. */
export class Loader {
  readonly #weights: number[]

  constructor(weights: number[]) {
    this.#weights = weights
  }

  /** Gives `x` as [rows, features] and `y` as [rows]. */
  next(rows: number): Batch {
    const features = this.#weights.length
    const x = Float32Array.from({ length: rows * features }, uniform)
    const y = Float32Array.from({ length: rows }, (_, row) =>
      this.#weights.reduce((sum, weight, i) => sum + weight * x[row * features + i], 0.1 * uniform()),
    )
    return { x: tensor(x, [rows, features]), y: tensor(y, [rows]) }
  }
}
