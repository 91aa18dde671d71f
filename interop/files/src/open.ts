import { fileFailure } from '#codec'
import {
  createReader,
  type FileInput,
  type FileValue,
  openRangeSource,
  type RangeSource,
  type ReadTensorOptions,
  type SourceOptions,
  type TensorReader,
} from '#storage'
import { diagnose, explainTruncation } from './diagnose.js'
import { READERS } from './formats.js'
import { HEAD_BYTES, hasLateHdf5Signature, sniff } from './sniff.js'

/**
 * Opens a tensor file of any format, which is told by its content. Only the header is read.
 *
 * @example
 * await using file = await openFile('model.safetensors')
 * const weight = await file.read('embeddings.weight')
 */
export async function openFile(input: FileInput, options?: SourceOptions): Promise<TensorReader> {
  return readerOf(await openRangeSource(input, options))
}

/** As `openFile`, for a source, which the reader then owns. */
export async function readerOf(source: RangeSource): Promise<TensorReader> {
  try {
    const head = await source.read(0, Math.min(source.size, HEAD_BYTES), { copy: true })
    const signature = sniff(head) ?? ((await hasLateHdf5Signature(source)) ? 'hdf5' : undefined)
    const reader = signature && READERS[signature]
    if (!reader) throw diagnose(head, source.size)
    return createReader(await (await reader()).open(source), source)
  } catch (error) {
    await source.close()
    throw fileFailure('read', source.name, explainTruncation(error))
  }
}

/** Every tensor of a file, by name. */
export function loadFile<T = unknown>(
  input: FileInput,
  options: SourceOptions & ReadTensorOptions & { device: string },
): Promise<Record<string, T>>
export function loadFile(
  input: FileInput,
  options?: SourceOptions & ReadTensorOptions,
): Promise<Record<string, FileValue>>
export async function loadFile(
  input: FileInput,
  options?: SourceOptions & ReadTensorOptions,
): Promise<Record<string, unknown>> {
  const reader = await openFile(input, options)
  try {
    return await reader.read(reader.keys(), options)
  } finally {
    await reader.close()
  }
}
