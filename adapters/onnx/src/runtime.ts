import { createRequire } from 'node:module'
import { throwPeerError } from '#codec'

type Runtime = typeof import('onnxruntime-node')
let runtime: Runtime | undefined

/**
 * The user's onnxruntime-node. It is loaded only when a tensor has to be made, because two versions
 * cannot share a process and Transformers.js brings its own.
 */
export function loadRuntime(): Runtime {
  try {
    runtime ??= createRequire(import.meta.url)('onnxruntime-node') as Runtime
    return runtime
  } catch (cause) {
    return throwPeerError(cause, 'onnxruntime-node', 'tenso-js/onnx')
  }
}
