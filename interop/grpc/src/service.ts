import type { Metadata, Server, ServerUnaryCall, StatusObject, sendUnaryData } from '@grpc/grpc-js'
import { invalidArgument, isPlainObject, loads, planPacketAsync, TensoError, type TensoValue } from '#codec'
import { CODE_TRAILER, GrpcError } from './errors.js'
import { PREDICT } from './method.js'
import { converter, type PacketOptions, resolveMaxBytes } from './options.js'
import { grpc } from './peer.js'
import { checkText, REQUEST, RESPONSE, readMessage, writeMessage } from './protobuf.js'

/** Details are percent-encoded into trailers, of which Python takes 8 KiB. */
const MAX_DETAILS = 512

/** One call, as its handler sees it. */
export interface Call {
  readonly modelName: string
  /** What the client sent with the request. */
  readonly metadata: Metadata
  /** The client's address. */
  readonly peer: string
  /** When the client stops waiting, on the clock of `Date.now()`; Infinity if it never does. */
  readonly deadline: number
  /** Aborts if the client cancels or goes, or the deadline passes, before the reply is made. */
  readonly signal: AbortSignal
  /** Sent after the reply or the failure. */
  readonly trailers: Metadata
  /** The reply's free text. Default 'OK'. */
  status: string
  /** Runs `cleanUp` once the result has been copied or the call has failed: the time to dispose of tensors. */
  defer(cleanUp: () => void): void
}

/** Answers a request with anything that `dumps` takes, or with a value of an asynchronous adapter. */
export type Handler<T = TensoValue> = (input: T, call: Call) => object | Promise<object>

/** One handler for every model name, or a handler for each. */
export type Models<T = TensoValue> = Handler<T> | Readonly<Record<string, Handler<T>>>

/** Options of `addTensoService`. */
export interface ServiceOptions extends PacketOptions {
  /** Compresses dense results with LZ4. */
  compressResponse?: boolean
  /** Gets each failure of which the client is told only INTERNAL. Default: `console.error`. */
  onError?: (error: unknown) => void
}

/** Adds `tenso_grpc.TensorInference` to a grpc-js server, whose own limits on messages still apply. */
export function addTensoService<T = TensoValue>(
  server: Server,
  models: Models<T>,
  options: ServiceOptions = {},
): void {
  const { checkIntegrity, alignEntries, registry, compressResponse: compress } = options
  const maxBytes = resolveMaxBytes(options)
  const convert = converter<T>(options)
  const handlerFor = router(models)

  function report(error: unknown): void {
    try {
      ;(options.onError ?? console.error)(error)
    } catch (failure) {
      console.error(failure)
    }
  }

  async function predict(
    rpc: ServerUnaryCall<Buffer, Buffer>,
    respond: sendUnaryData<Buffer>,
  ): Promise<void> {
    const trailers = new grpc.Metadata()
    const cleanUps: (() => void)[] = []
    const controller = new AbortController()
    const { signal } = controller
    const abort = () =>
      controller.abort(new GrpcError(grpc.status.CANCELLED, 'the client is no longer waiting'))
    rpc.once('cancelled', abort)
    try {
      const { packet, text: modelName } = refusing(trailers, () => readMessage(REQUEST, rpc.request))
      const handler = handlerFor(modelName)
      const input = convert(refusing(trailers, () => loads(packet, { maxBytes })))
      const call: Call = {
        modelName,
        metadata: rpc.metadata,
        peer: rpc.getPeer(),
        deadline: Number(rpc.getDeadline()),
        signal,
        trailers,
        status: 'OK',
        defer: (cleanUp) => void cleanUps.push(cleanUp),
      }
      const result = await handler(input, call)
      if (signal.aborted) return
      // No signal here: an adapter must finish reading a value before the clean-ups dispose of it.
      const plan = await planPacketAsync(result, { checkIntegrity, alignEntries, registry, compress })
      const status = checkText('call.status', call.status)
      const reply = refusing(trailers, () => writeMessage(RESPONSE, plan, status, maxBytes))
      respond(null, reply, trailers)
    } catch (error) {
      // An error with trailers came from a call that the handler made, and is not this client's to see.
      const chosen = error instanceof GrpcError && !error.trailers ? error : undefined
      if (!chosen && !(signal.aborted && causedBy(error, signal.reason))) report(error)
      respond(statusOf(chosen, trailers))
    } finally {
      // grpc-js emits 'cancelled' at the end of every call.
      rpc.off('cancelled', abort)
      for (const cleanUp of cleanUps.reverse()) await Promise.resolve().then(cleanUp).catch(report)
    }
  }

  server.addService({ Predict: PREDICT }, { Predict: predict })
}

function router<T>(models: Models<T>): (modelName: string) => Handler<T> {
  if (typeof models === 'function') return () => models
  if (typeof models !== 'object' || models === null || !isPlainObject(models))
    throw invalidArgument('models', models, 'a function, or a plain object of functions')
  const handlers = new Map(Object.entries<Handler<T>>(models))
  for (const [name, handler] of handlers) {
    if (typeof handler !== 'function') throw invalidArgument(`the model "${name}"`, handler, 'a function')
  }
  return (modelName) => {
    const handler = handlers.get(modelName)
    if (handler) return handler
    throw new GrpcError(grpc.status.NOT_FOUND, `no model is named "${modelName}"`)
  }
}

/** Runs a step whose failure the client should be told in full. */
function refusing<R>(trailers: Metadata, step: () => R): R {
  try {
    return step()
  } catch (error) {
    if (!(error instanceof TensoError)) throw error
    trailers.set(CODE_TRAILER, error.code)
    if (error.code === 'LIMIT_EXCEEDED' || error.code === 'OUT_OF_MEMORY')
      throw new GrpcError(grpc.status.RESOURCE_EXHAUSTED, error.message)
    throw new GrpcError(grpc.status.INVALID_ARGUMENT, `Invalid Tenso packet: ${error.message}`)
  }
}

function causedBy(error: unknown, reason: unknown): boolean {
  return error === reason || (error instanceof Error && error.cause === reason)
}

function statusOf(error: GrpcError | undefined, metadata: Metadata): StatusObject {
  if (!error) return { code: grpc.status.INTERNAL, details: 'Internal Server Error', metadata }
  return { code: error.status, details: error.details.slice(0, MAX_DETAILS).toWellFormed(), metadata }
}
