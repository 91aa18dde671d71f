// Splits an Arrow table over tasks, each of which adds a column, and joins the parts in order.
// node examples/dist/arrow-join/main.js [orders.feather]
import { Float32, Int32, Table, Utf8, vectorFromArray } from 'apache-arrow'
import * as arrow from 'tenso-js/arrow'
import * as ray from 'tenso-js/ray'
import type { Orders } from './tasks.js'

const PARTS = 4

function sampleOrders(): Orders {
  const ids = Array.from({ length: 100_000 }, (_, id) => id)
  const customers = ids.map((id) => `customer ${id % 97}`)
  const prices = ids.map((id) => (id % 40) / 4)
  const quantities = ids.map((id) => (id % 10 === 0 ? null : id % 5))
  return new Table({
    customer: vectorFromArray(customers, new Utf8()),
    price: vectorFromArray(prices, new Float32()),
    quantity: vectorFromArray(quantities, new Int32()),
  })
}

const [path] = process.argv.slice(2)
const orders: Orders = path ? await arrow.readTable(path) : sampleOrders()

arrow.register()
await ray.init()
const tasks = await ray.module<typeof import('./tasks.js')>(new URL('./tasks.js', import.meta.url))

const startOf = (part: number): number => Math.floor((part * orders.numRows) / PARTS)
const slices = Array.from({ length: PARTS }, (_, part) => orders.slice(startOf(part), startOf(part + 1)))
const [first, ...rest] = await ray.get(slices.map((slice) => tasks.withTotals.remote(slice)))
const joined = first.concat(...rest)

let revenue = 0
for (const total of joined.getChild('total') ?? []) revenue += total
console.log(`${joined.numRows} orders in ${PARTS} parts; revenue ${revenue}`)
await ray.shutdown()
