// A tf.Tensor to a task and back, beside taking it apart by hand for piscina.
import * as tf from '@tensorflow/tfjs-core'
import { Piscina } from 'piscina'
import * as ray from 'tenso-js/ray'
import { register } from 'tenso-js/tfjs'
import { packageVersions } from '../harness/machine.js'
import { measureAlone } from '../harness/measure.js'
import { atLeast, type Report } from '../harness/report.js'
import { type Parts, partsOf } from '../workers/tfjs-jobs.js'

const SIDES = { '4 KiB': 32, '1 MiB': 512, '64 MiB': 4096 }
const jobs = new URL('../workers/tfjs-jobs.js', import.meta.url)

async function timesOf(trip: (x: tf.Tensor) => Promise<tf.Tensor>): Promise<number[]> {
  const times: number[] = []
  for (const side of Object.values(SIDES)) {
    const x = tf.ones([side, side])
    const run = async (): Promise<void> => {
      const y = await trip(x)
      if (y.dataSync().at(-1) !== 1) throw new Error('the tensor came back changed')
      y.dispose()
    }
    times.push(await measureAlone(run))
    x.dispose()
  }
  return times
}

export default async function tfjsSuite(): Promise<Report> {
  await tf.setBackend('cpu')
  register()
  await ray.init({ numCpus: 1 })
  const { flatten } = await ray.module<typeof import('../workers/tfjs-jobs.js')>(jobs)
  const own = await timesOf(async (x) => {
    const ref = flatten.remote(x)
    const y = await ray.get(ref)
    ray.release(ref)
    return y
  })
  await ray.shutdown()

  const pool = new Piscina({ filename: jobs.href, minThreads: 1, maxThreads: 1 })
  const cloning = await timesOf(async (x) => {
    const { data, shape }: Parts = await pool.run(partsOf(x), { name: 'flattenParts' })
    return tf.tensor(data, shape)
  })
  const moving = await timesOf(async (x) => tf.tensor(await pool.run(partsOf(x), { name: 'flattenAndMove' })))
  await pool.destroy()

  const rows = { 'tenso-js': own, 'piscina, cloning': cloning, 'piscina, `move` for the result': moving }
  return {
    tables: [{ title: 'To a task and back', unit: 'seconds', columns: Object.keys(SIDES), rows }],
    targets: [atLeast("64 MiB: speed over `dataSync` with piscina's clone", cloning[2] / own[2], 5)],
    versions: packageVersions('@tensorflow/tfjs-core', 'piscina'),
  }
}
