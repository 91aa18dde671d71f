import { Tensor } from 'onnxruntime-common'
import { TensoError } from 'tenso-js'
import type { Platform } from '../types.js'

/** A bundle. Importing onnxruntime-web here would add a second runtime to a page that chose another entry. */
export const platform: Platform = {
  ortTensor: () => Tensor,
  transformersTensor() {
    const message =
      'a Transformers.js tensor arrived, but its class is unknown: call register({ transformers })'
    throw new TensoError('MISSING_PEER', message)
  },
}
