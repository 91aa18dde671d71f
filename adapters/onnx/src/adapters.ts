import { type Adapter, StringTensor, Tensor } from 'tenso-js'
import { invalidArgument } from '#codec'
import { platform } from '#onnx-platform'
import { download, isOnDevice } from './download.js'
import { isOnnxDType } from './dtypes.js'
import { construct, makeTensor } from './from-tenso.js'
import { dataOf, readTensor } from './to-tenso.js'
import {
  hasTensorShape,
  isOrtTensor,
  isTransformersTensor,
  type OnnxTensorLike,
  type TensorClass,
} from './types.js'

type Value = Tensor | StringTensor

/** In an envelope, a tensor that no Tenso value can hold goes as its three members. */
type Packed = Value | OnnxTensorLike

/** One of the two libraries whose tensors travel. */
export interface Family {
  readonly name: string
  matches(value: unknown): boolean
  defaultClass(): TensorClass
}

/** The tensors of ONNX Runtime itself. */
export const ORT: Family = { name: 'onnx', matches: isOrtTensor, defaultClass: platform.ortTensor }

/** The tensors of Transformers.js. */
export const TRANSFORMERS: Family = {
  name: 'transformers',
  matches: isTransformersTensor,
  defaultClass: platform.transformersTensor,
}

/** Tensors arrive in the `given` class, else in that of the last one sent, else in the family's default. */
export function adapterFor(
  { name, matches, defaultClass }: Family,
  module: string,
  given?: TensorClass,
): Adapter<OnnxTensorLike, Value, Packed | Promise<Packed>> {
  let lastSent: TensorClass | undefined
  const arrivingClass = (): TensorClass => given ?? lastSent ?? defaultClass()

  function send<T>(value: OnnxTensorLike, read: (value: OnnxTensorLike, name: string) => T): T | Promise<T> {
    if (value.constructor !== Object) lastSent = value.constructor as TensorClass
    return isOnDevice(value) ? download(value).then(() => read(value, 'it')) : read(value, 'it')
  }

  return {
    name,
    module,
    matches,
    toTenso: (value) => send(value, readTensor),
    fromTenso: (value) => makeTensor(value, 'it', arrivingClass()),
    pack: (value) => send(value, packTensor),
    unpack: (packed) => unpackTensor(packed, arrivingClass()),
  }
}

function packTensor(value: OnnxTensorLike, name: string): Packed {
  const { type, dims } = value
  const fits = isOnnxDType(type) || (type === 'string' && dims.length === 1)
  return fits ? readTensor(value, name) : { type, dims: [...dims], data: dataOf(value, name) }
}

/** A NUL is no reason to refuse here: the sender's tensor held it too. */
function unpackTensor(packed: unknown, Class: TensorClass): OnnxTensorLike {
  if (packed instanceof Tensor) return makeTensor(packed, 'it', Class)
  if (packed instanceof StringTensor)
    return construct({ type: 'string', dims: packed.shape, data: [...packed] }, Class)
  if (hasTensorShape(packed)) return construct(packed, Class)
  throw invalidArgument('it', packed, 'a tensor')
}
