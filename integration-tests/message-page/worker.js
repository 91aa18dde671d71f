import { fromMessage, toMessage } from 'tenso-js'

addEventListener('message', (event) => {
  const tensors = fromMessage(event.data)
  for (const { data } of tensors) data.set(data.map((value) => 2 * value))
  const { message, transfer } = toMessage(tensors, { move: true })
  postMessage(message, transfer)
})
