import { move, transferableSymbol, valueSymbol } from 'piscina'
import { fromMessage, type Message, type Tensor, toMessage } from 'tenso-js'

/** What goes to a worker, and comes back. */
export interface Batch {
  id: number
  rows: Tensor<'float32'>
}

/** Scales each row to unit length, in place, and hands the memory back. */
export default function normalise(request: Message): unknown {
  const batch = fromMessage(request) as Batch
  const { data, shape } = batch.rows
  for (let start = 0; start < data.length; start += shape[1]) {
    const row = data.subarray(start, start + shape[1])
    const length = Math.hypot(...row) || 1
    for (let i = 0; i < row.length; i++) row[i] /= length
  }
  const { message, transfer } = toMessage(batch, { move: true })
  return move({ [transferableSymbol]: transfer, [valueSymbol]: message })
}
