// Names what a file is when it is not the model that its owner takes it for.
import { hex, TensoError } from '#codec'
import { isCutSignature, textOf } from './sniff.js'

const AGAIN = 'download it again'

const COMPRESSORS: [string, string][] = [
  ['1f 8b', 'gzip'],
  ['28 b5 2f fd', 'zstd'],
  ['fd 37 7a 58 5a', 'xz'],
  ['42 5a 68', 'bzip2'],
]

/** The error for a file of `size` bytes that starts with `head` and is of no known format. */
export function diagnose(head: Uint8Array, size: number): TensoError {
  if (size === 0) return new TensoError('TRUNCATED', `it is empty, as after a download that failed: ${AGAIN}`)
  if (isCutSignature(head)) {
    return new TensoError('TRUNCATED', `it has only ${size} bytes, so it is truncated: ${AGAIN}`)
  }
  const text = textOf(head).trimStart()
  if (/^version https:\/\/(git-lfs|hawser)\.github\.com\/spec\//.test(text)) {
    const message = 'it is a Git LFS pointer, and not the file that it points to: run "git lfs pull"'
    return new TensoError('LFS_POINTER', message)
  }
  if (/^<(!doctype|!--|\?xml|html|head|body|title|meta|script|div|h1|p|a|error)(?![a-z])/i.test(text)) {
    const title = /<(?:title|message)>([ -;=-~]{1,100})</i.exec(text)?.[1]
    const found = `it is an ${/^<(\?xml|error)/i.test(text) ? 'XML or HTML' : 'HTML'} page${title ? ` (${JSON.stringify(title)})` : ''}`
    const advice = `check that the address is the file's own and needs no login, and ${AGAIN}`
    return new TensoError('HTML_PAGE', `${found}, and not a tensor file: ${advice}`)
  }
  return new TensoError('UNKNOWN_FORMAT', describeContent(head, text))
}

function describeContent(head: Uint8Array, text: string): string {
  const start = hex(head.subarray(0, 8))
  const compressor = COMPRESSORS.find(([magic]) => start.startsWith(magic))?.[1]
  if (compressor) return `it is compressed with ${compressor}: decompress it first`
  if (head.every((byte) => byte === 0)) return `it starts with zeros, as an unfinished download may: ${AGAIN}`
  const expected =
    'expected Tenso, ztensor, Tensogram, safetensors or its index, PyTorch, GGUF, npy, npz, ONNX or HDF5'
  const opening = text.slice(0, 80)
  if (/^[ -~\t\r\n]+$/.test(opening))
    return `it is text that starts with ${JSON.stringify(opening)}: ${expected}`
  return `it starts with ${start}: ${expected}`
}

/** Adds the likely cause to an error about missing bytes. */
export function explainTruncation(error: unknown): unknown {
  if (
    !(error instanceof TensoError) ||
    error.code !== 'TRUNCATED' ||
    /truncated|download/.test(error.message)
  )
    return error
  const message = `${error.message}: the file is truncated, as by an unfinished download, or damaged`
  return new TensoError('TRUNCATED', message, { cause: error })
}
