// Sends each message back: over the ZeroMQ address that is its argument, or else over descriptor 3.
import { Socket } from 'node:net'
import { Pair } from 'zeromq'

const [address] = process.argv.slice(2)
if (address) {
  const pair = new Pair()
  pair.connect(address)
  for await (const [message] of pair) await pair.send(message)
} else {
  const socket = new Socket({ fd: 3 })
  socket.on('data', (message) => socket.write(message))
}
