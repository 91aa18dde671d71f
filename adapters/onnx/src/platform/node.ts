import { createRequire } from 'node:module'
import { fileURLToPath } from 'node:url'
import { throwPeerError } from '#codec'
import type { Library, Platform } from '../types.js'

type Common = typeof import('onnxruntime-common')

const require = createRequire(import.meta.url)
let common: Common | undefined
let transformers: Library | undefined

/** The ES module, since that is what programs import, and the CommonJS build has other classes. */
function requireModule<T>(name: string): T {
  return require(fileURLToPath(import.meta.resolve(name)))
}

/**
 * onnxruntime-node takes its class from onnxruntime-common, so its addon need not be loaded:
 * two versions of that cannot share a process, and Transformers.js brings its own.
 */
function loadCommon(): Common {
  try {
    return createRequire(require.resolve('onnxruntime-node'))('onnxruntime-common')
  } catch (cause) {
    try {
      return requireModule('onnxruntime-web')
    } catch {
      return throwPeerError(cause, 'onnxruntime-node', 'tenso-js/onnx')
    }
  }
}

function loadTransformers(): Library {
  try {
    return requireModule('@huggingface/transformers')
  } catch (cause) {
    return throwPeerError(cause, '@huggingface/transformers', 'a Transformers.js tensor')
  }
}

/** Node. Nothing is loaded until a tensor has to be made. */
export const platform: Platform = {
  ortTensor() {
    common ??= loadCommon()
    return common.Tensor
  },
  transformersTensor() {
    transformers ??= loadTransformers()
    return transformers.Tensor
  },
}
