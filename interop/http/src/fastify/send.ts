import { Readable } from 'node:stream'
import type { FastifyReply } from 'fastify'
import { allocate, batches, type Plan } from '#codec'

/** A packet up to this size is copied, which costs less than a stream. */
const MAX_COPIED = 16 * 1024
/** The most that waits in the socket at a time, and so the least that a client must take before it stalls. */
const BATCH_BYTES = 2 ** 20

/** Calls back once, when the reply is out or its client has gone. */
export function afterReply({ raw: response, request }: FastifyReply, callback: () => void): void {
  const { socket } = request.raw
  if (socket.destroyed || response.closed) {
    callback()
    return
  }
  // A pipelined reply that still waits for its turn is not told that the socket has closed.
  const sources = response.socket ? [response] : [response, socket]
  let called = false
  const done = (): void => {
    for (const source of sources) source.off('close', done)
    if (!called) callback()
    called = true
  }
  for (const source of sources) source.on('close', done)
}

/** Sends a packet, with its bodies as views. It goes through `reply.send`, so that the app's hooks see it. */
export function sendPacket(reply: FastifyReply, plan: Plan, idleTimeoutMs: number): void {
  if (plan.byteLength <= MAX_COPIED) {
    const packet = allocate(plan.byteLength)
    plan.writeAt(packet, 0)
    reply.send(Buffer.from(packet.buffer, packet.byteOffset, packet.length))
    return
  }

  const pending = batches(plan.parts(), BATCH_BYTES)
  const response = reply.raw
  let progressed = false
  const timer = setTimeout(() => {
    // As in reading: a blocked process is not a stalled client.
    progressed = false
    setImmediate(() => progressed || response.destroy())
  }, idleTimeoutMs).unref()
  afterReply(reply, () => clearTimeout(timer))
  const stream = new Readable({
    read() {
      progressed = true
      timer.refresh()
      const batch = pending.next()
      if (batch.done) this.push(null)
      else for (const piece of batch.value) this.push(piece)
    },
  })
  reply.header('content-length', plan.byteLength).send(stream)
}
