import assert from 'node:assert/strict'
import { Tensor } from 'tenso-js'
import { openFile, type TensorReader } from 'tenso-js/files'
import { sniff } from '#files'
import { MIB } from './caps.js'
import { attempt } from './outcome.js'
import { checkValue } from './values.js'

/** Reads all of a file, unless a mutation has made it one of another format. Says whether any tensor was read. */
export async function readFile(file: Buffer, ...signatures: ReturnType<typeof sniff>[]): Promise<boolean> {
  const signature = sniff(file.subarray(0, 4096))
  if (signature && !signatures.includes(signature)) return false
  const reader = (await attempt(() => openFile(file)))?.value
  if (!reader) return false
  let accepted = false
  for (const name of reader.keys()) accepted = (await readTensor(reader, name)) || accepted
  await attempt(() => reader.verify())
  await reader.close()
  return accepted
}

async function readTensor(reader: TensorReader, name: string): Promise<boolean> {
  const { dtype, shape, unsupported } = reader.metadata(name)
  const value = (await attempt(() => reader.read(name)))?.value
  if (!value) return false
  assert(!unsupported, 'a tensor that is listed as unsupported was read')
  await checkValue(value)
  if (value instanceof Tensor) {
    assert(value.dtype === dtype && `${value.shape}` === `${shape}`, 'a tensor disagrees with its metadata')
    await checkReadInto(reader, name, value)
  }
  return true
}

/** `readInto` takes a path of its own through most formats. */
async function checkReadInto(reader: TensorReader, name: string, { data }: Tensor): Promise<void> {
  if (data.byteLength > MIB) return
  const bytes = Buffer.alloc(data.byteLength)
  if (!(await attempt(() => reader.readInto(name, bytes.buffer)))) return
  assert(
    bytes.equals(Buffer.from(data.buffer, data.byteOffset, data.byteLength)),
    'readInto disagrees with read',
  )
}
