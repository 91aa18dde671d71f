// Prints the seconds from `init` to a first result, in a process that has done nothing else.
import * as ray from 'tenso-js/ray'

const start = performance.now()
await ray.init({ numCpus: 2 })
await ray.get(ray.remote(() => 0).remote())
console.log((performance.now() - start) / 1000)
