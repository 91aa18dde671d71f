// Actors train a TensorFlow.js model: learners compute gradients, and a parameter server applies them.
// After `npm run build`: node examples/dist/parameter-server/main.js
import * as ray from 'tenso-js/ray'
import * as tfjs from 'tenso-js/tfjs'

const LEARNERS = 2
const ROUNDS = 120

tfjs.register()
await ray.init()
const actors = await ray.module<typeof import('./actors.js')>(new URL('actors.js', import.meta.url))
const server = actors.ParameterServer.remote()
const learners = Array.from({ length: LEARNERS }, (_, index) => actors.Learner.remote(1 + index * ROUNDS))

for (let round = 0; round <= ROUNDS; round++) {
  // Only refs pass through here: weights and gradients go from actor to actor.
  const weights = server.weights.remote()
  const steps = learners.map((learner) => learner.step.remote(weights))
  const loss = await ray.get(server.update.remote(...steps))
  if (round % 20 === 0) console.log(`round ${round}: loss ${loss.toFixed(5)}`)
}
await ray.shutdown()
