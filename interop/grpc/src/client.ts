import type { ChannelCredentials, ChannelOptions, Client, Metadata, StatusObject } from '@grpc/grpc-js'
import {
  abortable,
  checkSignal,
  invalidArgument,
  loads,
  type Plan,
  planPacketAsync,
  TensoError,
  type TensoValue,
} from '#codec'
import { GrpcError } from './errors.js'
import { PREDICT } from './method.js'
import {
  after,
  checkDuration,
  converter,
  messageLimits,
  type PacketOptions,
  resolveMaxBytes,
} from './options.js'
import { grpc } from './peer.js'
import { checkText, REQUEST, RESPONSE, readMessage, writeMessage } from './protobuf.js'

/** Metadata, or its entries by name. */
export type MetadataInit = Metadata | Readonly<Record<string, string | Buffer>>

/** Options of `TensoClient`. */
export interface ClientOptions extends PacketOptions {
  /** Each call's deadline, which the server is told. Default 30 s; Infinity for none. */
  timeoutMs?: number
  /** Sent with each call. */
  metadata?: MetadataInit
  /** Default: no TLS. */
  credentials?: ChannelCredentials
  /** Passed to the grpc-js channel. */
  channelOptions?: ChannelOptions
}

/** Options of one call. */
export interface PredictOptions {
  /** Compresses a dense tensor with LZ4. */
  compress?: boolean
  /** Cancels the call, on the server too. */
  signal?: AbortSignal
  /** In place of the client's. */
  timeoutMs?: number
  /** Added to the client's, replacing keys that both have. */
  metadata?: MetadataInit
}

/** All that a server answered. */
export interface Reply<T = TensoValue> {
  value: T
  /** The reply's free text. */
  status: string
  trailers: Metadata
}

/**
 * Calls `tenso_grpc.TensorInference`, over one connection that opens with the first call.
 *
 * @example
 * const result = await new TensoClient('127.0.0.1:50051').predict('resnet', images)
 */
export class TensoClient<T = TensoValue> {
  private readonly client: Client
  private readonly options: ClientOptions
  private readonly maxBytes: number
  private readonly timeoutMs: number
  private readonly metadata: Metadata
  private readonly convert: (value: TensoValue) => T
  private closed = false

  constructor(address: string, options: ClientOptions = {}) {
    if (typeof address !== 'string' || address === '' || /^https?:\/\//i.test(address))
      throw invalidArgument('address', address, 'a gRPC target such as "127.0.0.1:50051", with no "http://"')
    this.options = { ...options }
    this.maxBytes = resolveMaxBytes(options)
    this.timeoutMs = checkDuration('timeoutMs', options.timeoutMs ?? 30_000)
    this.metadata = withEntries(new grpc.Metadata(), options.metadata)
    this.convert = converter(options)
    this.client = new grpc.Client(address, options.credentials ?? grpc.credentials.createInsecure(), {
      ...messageLimits(this.maxBytes),
      ...options.channelOptions,
    })
  }

  /** Sends a value to a model and gives its result. A status other than OK rejects with a `GrpcError`. */
  async predict(modelName: string, value: object, options?: PredictOptions): Promise<T> {
    return (await this.request(modelName, value, options)).value
  }

  /** As `predict`, with the reply's text and trailers. */
  async request(modelName: string, value: object, options: PredictOptions = {}): Promise<Reply<T>> {
    const { compress, signal, timeoutMs = this.timeoutMs } = options
    const { checkIntegrity, alignEntries, registry } = this.options
    const { maxBytes } = this
    checkText('modelName', modelName)
    const deadline = Date.now() + checkDuration('timeoutMs', timeoutMs)
    const metadata = withEntries(this.metadata.clone(), options.metadata)
    const planned = planPacketAsync(value, { compress, checkIntegrity, alignEntries, registry, signal })
    const plan = planned instanceof Promise ? await within(timeoutMs, planned) : planned
    const message = writeMessage(REQUEST, plan, modelName, maxBytes)
    const { reply, trailers } = await this.send(message, metadata, deadline, signal)
    const { packet, text: status } = readMessage(RESPONSE, reply)
    if (packet.length === 0)
      throw new TensoError('BAD_RESPONSE', `the server sent no packet, and the status text "${status}"`)
    return { value: this.convert(loads(packet, { maxBytes })), status, trailers }
  }

  /** Lets go of the connection. Calls that the server has received still finish. */
  close(): void {
    this.closed = true
    this.client.close()
  }

  private async send(
    message: Buffer,
    metadata: Metadata,
    deadline: number,
    signal: AbortSignal | undefined,
  ): Promise<{ reply: Buffer; trailers: Metadata }> {
    checkSignal(signal)
    if (this.closed) throw new TensoError('CLOSED', 'the client has been closed: make a new one')
    const { path, requestSerialize: write, responseDeserialize: read } = PREDICT
    let cancel: (() => void) | undefined
    const answered = new Promise<{ reply: Buffer; trailers: Metadata }>((resolve, reject) => {
      const call = this.client.makeUnaryRequest(
        path,
        write,
        read,
        message,
        metadata,
        { deadline },
        (error, reply) => {
          if (error) reject(new GrpcError(error.code, error.details, { trailers: error.metadata }))
          // grpc-js emits the status straight after this callback.
          else
            call.once('status', ({ metadata: trailers }: StatusObject) =>
              resolve({ reply: reply as Buffer, trailers }),
            )
        },
      )
      cancel = () => call.cancel()
    })
    try {
      return await abortable(answered, signal)
    } finally {
      if (signal?.aborted) cancel?.()
    }
  }
}

/** Holds an asynchronous adapter to the call's deadline. */
function within(ms: number, planned: Promise<Plan>): Promise<Plan> {
  return new Promise((resolve, reject) => {
    const timer = after(ms, () => {
      const details = `the value's adapter did not finish within ${ms} ms`
      reject(new GrpcError(grpc.status.DEADLINE_EXCEEDED, details, { trailers: new grpc.Metadata() }))
    })
    planned.then(resolve, reject).finally(() => clearTimeout(timer))
  })
}

function withEntries(metadata: Metadata, entries: MetadataInit = {}): Metadata {
  if (entries instanceof grpc.Metadata) {
    for (const key of Object.keys(entries.getMap())) metadata.remove(key)
    metadata.merge(entries)
    return metadata
  }
  for (const [key, value] of Object.entries(entries)) {
    try {
      metadata.set(key, value)
    } catch {
      // The error of grpc-js is dropped, as it quotes the value, which may be a secret.
      const expected =
        'a key of letters, digits and "_-.", with printable ASCII or, if it ends in "-bin", a Buffer'
      throw new TensoError('INVALID_ARGUMENT', `the metadata "${key}" cannot be sent: expected ${expected}`)
    }
  }
  return metadata
}
