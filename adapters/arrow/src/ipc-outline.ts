// What must be true of IPC bytes before Arrow sees them: it reads much that is broken as a shorter table.
import { TensoError } from 'tenso-js'
import { hex, readUint32, truncated } from '#codec'
import { type Columns, checkFooter, checkMessage, corrupt } from './ipc-metadata.js'
import { arrow } from './peer.js'

const FILE_MAGIC = 'ARROW1'
/** Starts each message of a stream, before the length of its metadata. */
const CONTINUATION = 0xffff_ffff
const PREFIX_BYTES = 8

const OTHER_FORMATS = Object.entries({
  PAR1: 'Parquet, not Arrow IPC: convert it with pandas.read_parquet(...).to_feather(...)',
  FEA1: 'Feather version 1, not Arrow IPC: write it again with pandas.read_feather(...).to_feather(...)',
  '\x1f\x8b': 'compressed as a whole with gzip: decompress it first',
  '\x28\xb5\x2f\xfd': 'compressed as a whole with zstd: decompress it first',
})

/** Refuses all but one complete IPC file or stream. */
export function checkOutline(bytes: Uint8Array): void {
  const head = String.fromCharCode(...bytes.subarray(0, PREFIX_BYTES))
  const other = OTHER_FORMATS.find(([magic]) => head.startsWith(magic))
  if (other) throw new TensoError('UNSUPPORTED', `the data is ${other[1]}`)
  if (bytes.length < PREFIX_BYTES) throw truncated('an Arrow table', PREFIX_BYTES, bytes.length)

  if (head.startsWith(FILE_MAGIC)) checkFile(bytes)
  else if (readUint32(bytes, 0) === CONTINUATION) checkStream(bytes)
  else {
    const found = hex(bytes.subarray(0, PREFIX_BYTES))
    const expected = 'an Arrow IPC file (Feather) or stream'
    throw new TensoError('BAD_MAGIC', `the data starts with ${found}: expected ${expected}`)
  }
}

function checkFile(bytes: Uint8Array): void {
  const tail = bytes.length - FILE_MAGIC.length
  if (String.fromCharCode(...bytes.subarray(tail)) !== FILE_MAGIC) throw unfinished('file', 'footer')
  const footerAt = tail - 4 - readUint32(bytes, tail - 4)
  if (footerAt < PREFIX_BYTES) throw corrupt('its footer is longer than the file')
  const { positions, columns } = checkFooter(bytes.subarray(footerAt, tail - 4))
  if (new Set(positions).size < positions.length) throw corrupt('its footer lists a message twice')
  for (const at of positions) {
    if (readUint32(bytes, at) !== CONTINUATION) throw corrupt(`no message starts at byte ${at}`)
    const bodyAt = at + PREFIX_BYTES + readUint32(bytes, at + 4)
    const { bodyLength } = checkMessage(bytes.subarray(at + PREFIX_BYTES, bodyAt), columns)
    if (bodyAt + bodyLength > footerAt) throw corrupt(`the message at byte ${at} runs into the footer`)
  }
}

function checkStream(bytes: Uint8Array): void {
  const need = (end: number): number => {
    if (end > bytes.length) throw truncated('the Arrow stream', end, bytes.length)
    return end
  }
  let columns: Columns = []
  for (let at = 0; at < bytes.length; ) {
    const start = need(at + PREFIX_BYTES)
    if (readUint32(bytes, at) !== CONTINUATION) throw corrupt(`no message starts at byte ${at}`)
    const length = readUint32(bytes, at + 4)
    if (length === 0) {
      if (at === 0) throw corrupt('it has no schema')
      if (bytes.subarray(start).some(Boolean)) throw corrupt('more data follows the end of the stream')
      return
    }
    const metadata = bytes.subarray(start, need(start + length))
    const checked = checkMessage(metadata, columns)
    columns = checked.columns
    if (arrow.Message.decode(metadata).isSchema() !== (at === 0))
      throw corrupt(`the message at byte ${at} is out of place`)
    at = need(start + length + checked.bodyLength)
  }
  throw unfinished('stream', 'end marker')
}

function unfinished(kind: string, ending: string): TensoError {
  const message = `the Arrow ${kind} has no ${ending}: it was cut short, or its writer was not closed`
  return new TensoError('TRUNCATED', message)
}
