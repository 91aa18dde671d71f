// Tells a file's format from its content.
import { readUint32 } from '#codec'
import type { RangeSource } from '#storage'
import { decodeLatin1 } from './ranges.js'

/** How much of a file's start is looked at. */
export const HEAD_BYTES = 4096

/** A kind of file, as its first bytes tell. A ZIP archive is `.npz` or PyTorch's, by what it holds. */
export type Signature =
  | 'tenso'
  | 'ztensor'
  | 'tensogram'
  | 'gguf'
  | 'npy'
  | 'zip'
  | 'pickle'
  | 'hdf5'
  | 'safetensors'
  | 'safetensors-index'
  | 'onnx'

const HDF5_MAGIC = '\x89HDF\r\n\x1a\n'

const MAGICS: [string, Signature][] = [
  ['TNSO', 'tenso'],
  ['ZTEN', 'ztensor'],
  ['\x89ZT2', 'ztensor'],
  ['TENSOGRM', 'tensogram'],
  ['GGUF', 'gguf'],
  ['\x93NUMPY', 'npy'],
  ['PK\x03\x04', 'zip'],
  ['PK\x05\x06', 'zip'],
  [HDF5_MAGIC, 'hdf5'],
]

/** The kind of file that starts with these bytes. */
export function sniff(head: Uint8Array): Signature | undefined {
  const text = decodeLatin1(head)
  const magic = MAGICS.find(([start]) => text.startsWith(start))
  if (magic) return magic[1]
  // Ahead of the weaker signs below, as the low bytes of its header's length can imitate any of them.
  if (readUint32(head, 4) === 0 && /^[ \t\r\n]*\{/.test(text.slice(8))) return 'safetensors'
  if ([512, 1024, 2048].some((at) => text.startsWith(HDF5_MAGIC, at))) return 'hdf5'
  if (head[0] === 0x80 && head[1] >= 2 && head[1] <= 5) return 'pickle'
  // A model starts with field 1, a small version number, and goes on with a later field.
  if (head[0] === 0x08 && head[1] < 0x80 && head[2] >= 0x10) return 'onnx'
  // An index may have long metadata ahead of its map. Other JSON is a configuration, or a server's complaint.
  const json = textOf(head)
  const mayBeIndex =
    json.includes('"weight_map"') || head.length === HEAD_BYTES || /^\s*\{\s*"metadata"/.test(json)
  return /^\s*\{/.test(json) && mayBeIndex ? 'safetensors-index' : undefined
}

/** Whether HDF5's signature follows a user block that is longer than the head. */
export async function hasLateHdf5Signature(source: RangeSource): Promise<boolean> {
  for (let at = HEAD_BYTES; at + HDF5_MAGIC.length <= source.size; at *= 2) {
    const bytes = await source.read(at, HDF5_MAGIC.length, { copy: true })
    if (String.fromCharCode(...bytes) === HDF5_MAGIC) return true
  }
  return false
}

/** Whether a whole file is only the start of a signature, or of the length with which safetensors begins. */
export function isCutSignature(file: Uint8Array): boolean {
  const text = String.fromCharCode(...file)
  return file.length <= 8 && (/[^ -~\s]/.test(text) || MAGICS.some(([magic]) => magic.startsWith(text)))
}

/** The ASCII of text in UTF-8 or UTF-16, with or without a byte order mark: enough to recognise it by. */
export function textOf(head: Uint8Array): string {
  return decodeLatin1(head).replace(/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)|\0/g, '')
}
