import type { MethodDefinition } from '@grpc/grpc-js'

const unchanged = (message: Buffer): Buffer => message

/** The one method. It passes bytes, as grpc-js would report each failure of a serializer as INTERNAL. */
export const PREDICT: MethodDefinition<Buffer, Buffer> = {
  path: '/tenso_grpc.TensorInference/Predict',
  requestStream: false,
  responseStream: false,
  requestSerialize: unchanged,
  requestDeserialize: unchanged,
  responseSerialize: unchanged,
  responseDeserialize: unchanged,
}
