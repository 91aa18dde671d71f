// Opening a file, and whole files in one call.

import type { Bytes } from '#codec'
import { type FilePath, pathOf } from '#codec'
import {
  createReader,
  type FileInput,
  type FileValue,
  itemsOf,
  openRangeSource,
  type ReadTensorOptions,
  type SourceOptions,
  type TensorReader,
} from '#storage'
import { openCatalog } from './catalog.js'
import { writeItems } from './encoder.js'
import { memoryOutput } from './output.js'
import { publish } from './publish.js'
import type { WriterOptions } from './writer.js'

/** Options of `load` and `loadFile`. */
export type LoadOptions = SourceOptions & ReadTensorOptions

/** Opens a file of either version, and reads its manifest only. */
export async function open(input: FileInput, options?: SourceOptions): Promise<TensorReader> {
  const source = await openRangeSource(input, options)
  try {
    return createReader(await openCatalog(source), source)
  } catch (error) {
    await source.close()
    throw error
  }
}

/** Every tensor of a file, by name: copy-on-write mappings where the bytes allow. Checksums are verified. */
export function loadFile<T = unknown>(
  input: FileInput,
  options: LoadOptions & { device: string },
): Promise<Record<string, T>>
export function loadFile(input: FileInput, options?: LoadOptions): Promise<Record<string, FileValue>>
export async function loadFile(input: FileInput, options?: LoadOptions): Promise<Record<string, unknown>> {
  const reader = await open(input, options)
  try {
    return await reader.read(reader.keys(), options)
  } finally {
    await reader.close()
  }
}

/** As `loadFile`, of bytes. Uncompressed tensors are views of them, unless `copy` is set. */
export function load<T = unknown>(
  bytes: Bytes,
  options: LoadOptions & { device: string },
): Promise<Record<string, T>>
export function load(bytes: Bytes, options?: LoadOptions): Promise<Record<string, FileValue>>
export function load(bytes: Bytes, options?: LoadOptions): Promise<Record<string, unknown>> {
  return loadFile(bytes, options)
}

/** The bytes of a file that holds an object or a Map of tensors. Version 2 is canonical by default. */
export async function save(values: object, options: WriterOptions = {}): Promise<Uint8Array<ArrayBuffer>> {
  const output = memoryOutput()
  await writeItems(output, await itemsOf(values, options.registry), options)
  return output.bytes()
}

/** As `save`, to a file that is replaced only once all is written. Node only. */
export async function saveFile(values: object, path: FilePath, options: WriterOptions = {}): Promise<void> {
  const items = await itemsOf(values, options.registry)
  await publish(pathOf(path), options.signal, (output) => writeItems(output, items, options))
}
