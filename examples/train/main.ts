// JavaScript actors prepare batches, a Python actor fits a linear model to them, and the weights come back.
// After `npm run build` and `npx tenso ray setup`: node examples/dist/train/main.js [RAY_ADDRESS]
import { fileURLToPath } from 'node:url'
import type { Tensor } from 'tenso-js'
import * as ray from 'tenso-js/ray'
import type { Batch } from './loader.js'

/** The class in trainer.py, as JavaScript sees it. */
declare class Trainer {
  constructor(features: number, learningRate: number)
  step(batch: Batch): number
  weights(): Tensor<'float32'>
}

const TRUTH = [2, -3, 0.5, 1.25]
const EPOCHS = 6
const STEPS = 20

// Ray copies this folder to every node, and Python imports trainer.py from it.
const workingDir = fileURLToPath(new URL('../../train', import.meta.url))
await ray.init({ address: process.argv[2] ?? 'local', runtimeEnv: { workingDir } })

const { Loader } = await ray.module<typeof import('./loader.js')>(new URL('./loader.js', import.meta.url))
const loaders = [Loader.remote(TRUTH), Loader.remote(TRUTH)]
const trainer = ray.python<typeof Trainer>('trainer', 'Trainer').remote(TRUTH.length, 0.1)

for (let epoch = 1; epoch <= EPOCHS; epoch++) {
  const steps = Array.from({ length: STEPS }, (_, step) => {
    const batch = loaders[step % loaders.length].next.remote(8192)
    return trainer.step.remote(batch) // Only a reference: the batch never passes through the driver.
  })
  const losses = await ray.get(steps)
  console.log(`epoch ${epoch}: loss ${(losses.reduce((sum, loss) => sum + loss) / STEPS).toFixed(5)}`)
}

const { data: weights } = await ray.get(trainer.weights.remote())
console.log(`weights: ${Array.from(weights, (weight) => weight.toFixed(3)).join(' ')}`)
await ray.shutdown()

if (!TRUTH.every((truth, i) => Math.abs(weights[i] - truth) < 0.01)) {
  throw new Error(`The weights should be near ${TRUTH.join(' ')}`)
}
