// node tasks.js [address]: the codec, a task and an actor of a TypeScript module, and a task sent as source.
import assert from 'node:assert/strict'
import { dumps, loads, nativeStatus, tensor } from 'tenso-js'
import * as ray from 'tenso-js/ray'

const address = process.argv[2]
const ones = tensor(new Float32Array(2 ** 18).fill(1))
await ray.init({ address, numCpus: 2 })
const work = await ray.module(new URL('./work.ts', import.meta.url))
const stored = await ray.put(loads(dumps(ones, { checkIntegrity: true, compress: true })))

assert.equal(await ray.get(work.sum.remote(stored)), 2 ** 18)
assert.deepEqual(await ray.get(ray.remote((t) => t).remote(stored)), ones)
if (address) assert.equal(await ray.get(ray.python('math', 'fsum').remote(stored)), 2 ** 18)
const worker = await ray.get(work.Probe.remote().hasAddon.remote())
await ray.shutdown()
console.log(JSON.stringify({ driver: nativeStatus().loaded, worker }))
