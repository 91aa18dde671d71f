// TensoCache beside Python's: hits, and puts over existing keys.
import assert from 'node:assert/strict'
import { type Tensor, tensor } from 'tenso-js'
import { TensoCache } from 'tenso-js/memory'
import { measure } from '../harness/measure.js'
import { measurePython } from '../harness/python.js'
import type { Report } from '../harness/report.js'

const SMALL = { keys: 1000, elements: 256 }
const LARGE = { keys: 8, elements: 2 ** 18 }
const FLOATS_PER_PAGE = 1024

export default async function cacheSuite(): Promise<Report> {
  const small = await time(SMALL)
  const python = await measurePython('cache', SMALL.keys, SMALL.elements)
  const large = await time(LARGE)
  const pythonLarge = await measurePython('cache', LARGE.keys, LARGE.elements)
  const calls = ['get', 'put'] as const
  return {
    tables: [
      {
        title: 'Time for one call',
        unit: 'seconds',
        columns: ['tenso-js', 'Python'],
        rows: Object.fromEntries([
          ...calls.map((call) => [`${call}, 1 KiB`, [small[call], python.times[call]]]),
          ...calls.map((call) => [`${call}, 1 MiB`, [large[call], pythonLarge.times[call]]]),
        ]),
      },
    ],
    targets: calls.map((call) => ({
      name: `${call}, 1 KiB: speed over Python's TensoCache`,
      unit: 'ratio',
      value: python.times[call] / small[call],
      atLeast: 3,
    })),
    versions: python.versions,
  }
}

async function time({ keys, elements }: typeof SMALL): Promise<Record<'get' | 'put', number>> {
  const cache = new TensoCache('64MB')
  const value = tensor(Float32Array.from({ length: elements }, (_, i) => i))
  const names = Array.from({ length: keys }, (_, i) => `key-${i}`)
  let turn = 0
  const nextKey = () => names[turn++ % keys]
  const put = () => cache.put(nextKey(), value)
  const get = () => {
    const { data } = cache.get(nextKey()) as Tensor<'float32'>
    let sum = 0
    for (let i = 0; i < data.length; i += FLOATS_PER_PAGE) sum += data[i]
    return sum
  }
  for (const name of names) cache.put(name, value)
  // Puts come first, so that no view stands in the way of an update in place.
  const times = { ...(await measure({ put })), ...(await measure({ get })) }
  assert.deepEqual(cache.get(names[0]), value)
  assert.equal(cache.stats.misses, 0)
  cache.close()
  return times
}
