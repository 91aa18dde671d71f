/**
 * A gRPC server and client for tensors.
 *
 * @module tenso-js/grpc
 */

export {
  type ClientOptions,
  type MetadataInit,
  type PredictOptions,
  type Reply,
  TensoClient,
} from './client.js'
export { GrpcError } from './errors.js'
export { type RunningServer, type RunOptions, run } from './server.js'
export { addTensoService, type Call, type Handler, type Models, type ServiceOptions } from './service.js'
