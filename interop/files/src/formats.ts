// The formats: how each is told from a file's first bytes, and where its code is. That is loaded on first use.
import { readUint32 } from '#codec'
import type { Catalog, Item, RangeSource } from '#storage'
import type { SaveOptions } from './options.js'

/** How much of a file's start is looked at. */
export const HEAD_BYTES = 4096

/** A kind of file, as its first bytes tell. A ZIP archive is `.npz` or PyTorch's, by what it holds. */
export type Signature =
  | 'tenso'
  | 'ztensor'
  | 'gguf'
  | 'npy'
  | 'zip'
  | 'pickle'
  | 'hdf5'
  | 'safetensors'
  | 'safetensors-index'
  | 'onnx'

type Reader = () => Promise<{ open(source: RangeSource): Promise<Catalog> }>
type Writer = () => Promise<{ write(fd: number, items: Item[], options: SaveOptions): Promise<void> }>

/** The reader of each kind of file. */
export const READERS: Partial<Record<Signature, Reader>> = {}

/** The writer of each format. */
export const WRITERS: Partial<Record<NonNullable<SaveOptions['format']>, Writer>> = {}

/** The format that each extension names. */
export const EXTENSIONS = new Map<string, NonNullable<SaveOptions['format']>>([
  ['.tenso', 'tenso'],
  ['.zt', 'ztensor'],
  ['.safetensors', 'safetensors'],
  ['.npy', 'npy'],
  ['.npz', 'npz'],
])

const HDF5_MAGIC = '\x89HDF\r\n\x1a\n'

const MAGICS: [string, Signature][] = [
  ['TNSO', 'tenso'],
  ['ZTEN', 'ztensor'],
  ['\x89ZT2', 'ztensor'],
  ['GGUF', 'gguf'],
  ['\x93NUMPY', 'npy'],
  ['PK\x03\x04', 'zip'],
  ['PK\x05\x06', 'zip'],
  [HDF5_MAGIC, 'hdf5'],
]

/** The kind of file that starts with these bytes. */
export function sniff(head: Uint8Array): Signature | undefined {
  const text = String.fromCharCode(...head)
  const magic = MAGICS.find(([start]) => text.startsWith(start))
  if (magic) return magic[1]
  // Ahead of the weaker signs below, as the low bytes of its header's length can imitate any of them.
  if (readUint32(head, 4) === 0 && /^[ \t\r\n]*\{/.test(text.slice(8))) return 'safetensors'
  if ([512, 1024, 2048].some((at) => text.startsWith(HDF5_MAGIC, at))) return 'hdf5'
  if (head[0] === 0x80 && head[1] >= 2 && head[1] <= 5) return 'pickle'
  // A model starts with field 1, a small version number, and goes on with a later field.
  if (head[0] === 0x08 && head[1] < 0x80 && head[2] >= 0x10) return 'onnx'
  const letters = text.replace(/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)|\0/g, '')
  return /^\s*\{\s*"/.test(letters) ? 'safetensors-index' : undefined
}
