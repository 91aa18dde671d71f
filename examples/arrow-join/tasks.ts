import type { Float32, Int32, Table, Utf8 } from 'apache-arrow'
import { tensor } from 'tenso-js'
import { fromTenso, toTenso } from 'tenso-js/arrow'

/** The input: a quantity may be null. */
export type Orders = Table<{ customer: Utf8; price: Float32; quantity: Int32 }>

/** Adds a column to some rows, which arrive as views of the object store. */
export function withTotals(orders: Orders): Table {
  const { price, quantity } = toTenso(orders, { fill: { quantity: 1 } })
  const total = Float64Array.from(price.data, (each, row) => each * quantity.data[row])
  return orders.assign(fromTenso({ total: tensor(total, [total.length]) }))
}
