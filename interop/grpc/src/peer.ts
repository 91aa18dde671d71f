import { throwPeerError } from '#codec'

/** The optional peer, loaded so that its absence is explained. */
export const grpc = await import('@grpc/grpc-js').catch((cause: unknown) =>
  throwPeerError(cause, '@grpc/grpc-js', 'tenso-js/grpc'),
)
