import { PassThrough } from 'node:stream'
import type { FastifyReply } from 'fastify'
import { HANDLER_FAILURE } from '../protocol.js'

/** How long the rest of a refused upload is discarded: while it flows, and at most. */
const LINGER_QUIET_MS = 1000
const LINGER_MS = 10_000

/** An error as FastAPI words it, with our code where there is one. */
interface ErrorBody {
  detail: string
  code?: string
}

/** Answers with an error in JSON. An upload that is still under way is dropped, and its connection closed. */
export function refuse(reply: FastifyReply, status: number, error: ErrorBody): void {
  const body = Buffer.from(JSON.stringify(error))
  const upload = reply.request.raw
  reply.code(status).type('application/json')
  const hasBody = 'transfer-encoding' in upload.headers || Number(upload.headers['content-length']) > 0
  if (!hasBody || upload.complete || upload.readableEnded || upload.destroyed) {
    reply.send(body)
    return
  }

  // Closing a socket with unread data resets it, and the client would lose the answer. So the answer
  // goes out whole at once, but is ended only when the client has stopped sending.
  const answer = new PassThrough()
  const end = (): void => {
    clearTimeout(quiet)
    clearTimeout(limit)
    answer.end()
  }
  const quiet = setTimeout(end, LINGER_QUIET_MS).unref()
  const limit = setTimeout(end, LINGER_MS).unref()
  upload.unpipe()
  upload.on('data', () => quiet.refresh())
  upload.once('end', end).once('close', end).resume()
  answer.write(body)
  reply.header('content-length', body.length).header('connection', 'close').send(answer)
}

/** Answers a handler's failure. The cause goes to the log alone, unless it is marked as the client's fault. */
export function reportFailure(reply: FastifyReply, error: unknown): void {
  if (error instanceof Error && 'statusCode' in error) {
    const status = error.statusCode
    if (typeof status === 'number' && status >= 400 && status < 500) {
      refuse(reply, status, { detail: error.message })
      return
    }
  }
  reply.log.error({ err: error }, `${reply.request.routeOptions.url} failed`)
  if (reply.sent) return
  reply.code(HANDLER_FAILURE.status).type('text/plain; charset=utf-8').send(HANDLER_FAILURE.text)
}
