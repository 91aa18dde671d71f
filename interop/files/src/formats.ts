// Where the code of each format is. It is loaded on first use.
import type { Catalog, Item, RangeSource } from '#storage'
import type { SaveOptions } from './options.js'
import type { Signature } from './sniff.js'

type Reader = () => Promise<{ open(source: RangeSource): Promise<Catalog> }>
type Writer = () => Promise<{ write(fd: number, items: Item[], options: SaveOptions): Promise<void> }>

/** The reader of each kind of file. */
export const READERS: Partial<Record<Signature, Reader>> = {
  gguf: () => import('./gguf/read.js'),
  hdf5: () => import('./hdf5/read.js'),
  npy: () => import('./npy/read.js'),
  zip: () => import('./archive.js'),
  pickle: () => import('./pt/legacy.js'),
  tenso: () => import('./tenso/read.js'),
  safetensors: () => import('./safetensors/read.js'),
  ztensor: () => import('./ztensor/read.js'),
  tensogram: () => import('./tensogram/read.js'),
  'safetensors-index': () => import('./safetensors/shards.js'),
  onnx: () => import('./onnx/read.js'),
}

/** The writer of each format. */
export const WRITERS: Partial<Record<NonNullable<SaveOptions['format']>, Writer>> = {
  npy: () => import('./npy/write.js'),
  npz: () => import('./npz/write.js'),
  tenso: () => import('./tenso/write.js'),
  safetensors: () => import('./safetensors/write.js'),
  ztensor: () => import('./ztensor/write.js'),
  tensogram: () => import('./tensogram/write.js'),
}

/** The format that each extension names. */
export const EXTENSIONS = new Map<string, NonNullable<SaveOptions['format']>>([
  ['.tenso', 'tenso'],
  ['.zt', 'ztensor'],
  ['.safetensors', 'safetensors'],
  ['.npy', 'npy'],
  ['.npz', 'npz'],
  ['.tgm', 'tensogram'],
])
