/**
 * A client and handlers for tensors over HTTP, on web standards alone.
 *
 * @module tenso-js/http
 */

export { type ClientOptions, type PredictOptions, TensoClient } from './client.js'
export { TensoHttpError } from './http-error.js'
export { type ReadTensoOptions, readTenso, tensoErrorResponse } from './read.js'
export { type ResponseOptions, tensoResponse } from './response.js'
