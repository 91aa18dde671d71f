import type { Metadata, status } from '@grpc/grpc-js'
import { invalidArgument, TensoError } from '#codec'
import { grpc } from './peer.js'

/** The trailer in which a server names the `TensoError` code of a packet that it refused. */
export const CODE_TRAILER = 'tenso-error-code'

/**
 * A call that ended with a status other than OK. A handler throws one to choose what its caller sees.
 *
 * @example
 * throw new GrpcError(status.INVALID_ARGUMENT, 'expected a batch of images')
 */
export class GrpcError extends TensoError {
  override readonly name = 'GrpcError'
  /** The gRPC status code. */
  readonly status: status
  /** The message that came with it. */
  readonly details: string
  /** What the server sent last. Only an error that a client received has them. */
  readonly trailers: Metadata | undefined

  constructor(status: status, details: string, options?: ErrorOptions & { trailers?: Metadata }) {
    super('GRPC_ERROR', `${grpc.status[status] ?? status}: ${details}`, options)
    if (!(Number.isInteger(status) && status > 0))
      throw invalidArgument('status', status, 'a gRPC status code other than OK')
    this.status = status
    this.details = String(details)
    this.trailers = options?.trailers
  }

  /** Why a server of this package refused the request, such as 'INTEGRITY_FAILED'. */
  get remoteCode(): string | undefined {
    return this.trailers?.get(CODE_TRAILER)[0]?.toString()
  }
}
