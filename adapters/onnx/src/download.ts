import { hasTensorShape, isOrtTensor, isTransformersTensor } from './types.js'

/** ONNX Runtime refuses to start a second download of a tensor while one is running. */
const downloads = new WeakMap<object, Promise<unknown>>()

/** Whether a value is a tensor whose data is in a GPU buffer, a texture or a WebNN tensor. */
export function isOnDevice(value: unknown): boolean {
  return hasTensorShape(value) && !/^(cpu|none)/.test(value.location ?? 'cpu')
}

/** Reads a tensor back, if it is on a device. Its GPU buffer lives on until the tensor is disposed. */
export async function download(value: unknown): Promise<void> {
  const inner = isTransformersTensor(value) ? value.ort_tensor : value
  if (!isOrtTensor(inner) || !isOnDevice(inner)) return
  const running = downloads.get(inner) ?? inner.getData().finally(() => downloads.delete(inner))
  downloads.set(inner, running)
  await running
}
