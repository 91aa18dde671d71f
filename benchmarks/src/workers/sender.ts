// Answers each request with a burst of packets: sender.js <port> <bytes> <packets in a burst>
import { connect } from 'node:net'
import { tensor, writeStream } from 'tenso-js'

const [port, size, count] = process.argv.slice(2).map(Number)
const value = tensor(new Float32Array(size / 4).fill(1))
const socket = connect(port, '127.0.0.1')
for await (const _ of socket) {
  for (let i = 0; i < count; i++) await writeStream(value, socket)
}
