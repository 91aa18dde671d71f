import type { Readable } from 'node:stream'
import type { FastifyInstance, FastifyReply, FastifyRequest, HTTPMethods } from 'fastify'
import {
  type Disposables,
  disposeAll,
  invalidArgument,
  loads,
  planPacket,
  Registry,
  resolveAdapters,
  TensoError,
  Tensor,
  type TensoValue,
} from '#codec'
import { checkMediaType, contentDisposition, refusalOf, replyHeaders } from '../protocol.js'
import { readBody } from './body.js'
import { refuse, reportFailure } from './refusal.js'
import { watchResults } from './results.js'
import { afterReply, sendPacket } from './send.js'
import type { ServeOptions, Settings } from './settings.js'

/**
 * Takes a request's value, which is its own to change or keep, and returns anything that `dumps` takes.
 * The result is sent as views: leave it unchanged afterwards.
 */
export type TensoHandler<Input = TensoValue> = (
  value: Input,
  request: FastifyRequest,
  reply: FastifyReply,
) => object | PromiseLike<object>

/** Options of one endpoint. */
export interface EndpointOptions extends ServeOptions {
  /** Default POST. */
  method?: HTTPMethods
  /** Offers the reply as a download of this name. Any text is safe. */
  filename?: string
}

type Endpoint = EndpointOptions & Settings

const NO_ADAPTERS = new Registry()

/** Adds the route in a scope of its own, since parsers belong to a scope and the app's must stay as they are. */
export function addEndpoint<Input>(
  app: FastifyInstance,
  path: string,
  handler: TensoHandler<Input>,
  endpoint: Endpoint,
): void {
  if (typeof path !== 'string') throw invalidArgument('the path', path, "a string such as '/predict'")
  if (typeof handler !== 'function') throw invalidArgument('the handler', handler, 'a function')
  // A bad name should fail now, not at each request.
  if (endpoint.filename != null) contentDisposition(endpoint.filename)

  app.register(async (scope) => {
    scope.removeAllContentTypeParsers()
    scope.addContentTypeParser('*', (request, _upload, done) => done(null, request.body))
    scope.route({
      method: endpoint.method ?? 'POST',
      url: path,
      // Before Fastify's own look at the type, which would answer 415. The app's hooks have run by now.
      preParsing(request, reply, upload, done) {
        receive(request, upload, endpoint).then(
          (value) => {
            request.body = value
            done(null, upload)
          },
          (error) => {
            if (!(error instanceof TensoError)) return reportFailure(reply, error)
            const { status, body } = refusalOf(error)
            // Upstream's answer to a wrong type is fixed, word for word.
            refuse(reply, status, status === 400 ? { detail: body.detail } : body)
          },
        )
      },
      handler(request, reply) {
        answer(handler, request.body as Input, reply, endpoint).catch((error) => reportFailure(reply, error))
      },
    })
  })
}

async function receive(request: FastifyRequest, upload: Readable, settings: Settings): Promise<TensoValue> {
  checkMediaType(request.headers['content-type'])
  const body = await readBody(upload, Number(request.headers['content-length'] ?? 0), settings)
  return loads(body, { maxBytes: settings.maxBytes })
}

async function answer<Input>(
  handler: TensoHandler<Input>,
  value: Input,
  reply: FastifyReply,
  { registry, checkIntegrity, compressResponse, idleTimeoutMs, filename }: Endpoint,
): Promise<void> {
  const madeIn = watchResults(registry)
  let made: Disposables = []
  try {
    const result = await handler(value, reply.request, reply)
    made = madeIn(result)
    if (reply.sent || reply.request.raw.socket.destroyed) return
    const plain = result instanceof Tensor ? result : await resolveAdapters(result, { registry })
    const plan = planPacket(plain, { checkIntegrity, compress: compressResponse, registry: NO_ADAPTERS })
    sendPacket(reply.headers(replyHeaders(plain, filename)), plan, idleTimeoutMs)
  } finally {
    // The socket reads their memory until the reply is out.
    if (made.length > 0) afterReply(reply, () => disposeAll(made))
  }
}
