import { platform } from '#platform'
import { allocateOwned } from '../memory.js'
import type { Kernels } from '../platform/types.js'
import type { TypedArrayClass } from '../values/dtypes.js'
import { narrow, widen } from './halves.js'
import { dequantize, quantize } from './quantize.js'

/** The kernels in JavaScript. They give the same bits as the addon's. */
export const portableKernels: Kernels = { quantize, dequantize, narrow, widen }

/** The fastest kernels at hand. */
export function kernels(): Kernels {
  return platform.addon()?.kernels ?? portableKernels
}

/** An aligned, uninitialised array for a kernel to fill. */
export function outputArray<A>(array: TypedArrayClass<A>, length: number): A {
  const { buffer, byteOffset } = allocateOwned(length * array.BYTES_PER_ELEMENT)
  return new array(buffer, byteOffset, length)
}
