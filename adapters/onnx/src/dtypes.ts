import type { DType } from 'tenso-js'
import { isDType } from '#codec'

/** The dtypes that ONNX Runtime's JavaScript binding has no tensor type for. */
const ABSENT = ['bfloat16', 'complex64', 'complex128'] as const

/** The dense dtypes that both sides have, under the same names. */
export type OnnxDType = Exclude<DType, 'bfloat16' | 'complex64' | 'complex128'>

/** Whether both sides have a dense dtype of that name. */
export function isOnnxDType(name: string): name is OnnxDType {
  return isDType(name) && !ABSENT.some((absent) => absent === name)
}
