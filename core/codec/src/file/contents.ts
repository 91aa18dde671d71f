import { platform } from '#platform'
import { bytesOf } from '../bytes.js'
import { TensoError } from '../errors.js'
import { allocateOwned } from '../memory.js'
import { MAX_TRANSFER, nodeFs } from './system.js'

/** All of a file: mapped copy-on-write if that is asked for and possible, or else read. */
export async function fileContents(path: string, { mmap }: { mmap: boolean }): Promise<Uint8Array> {
  const handle = await nodeFs().promises.open(path)
  try {
    const status = await handle.stat()
    const { size } = status
    if (!status.isFile() || size === 0) return bytesOf(await handle.readFile(), 'the file')

    const { MAX_LENGTH } = process.getBuiltinModule('node:buffer').constants
    if (size >= MAX_LENGTH) {
      const message = `it has ${size} bytes, and this Node's buffers end at ${MAX_LENGTH}: use Node 22 or later`
      throw new TensoError('LIMIT_EXCEEDED', message)
    }
    const mapped = mmap ? platform.mapPrivately?.(handle.fd, 0, size) : undefined
    if (mapped) return mapped

    // `readFile` stops at 2 GiB.
    const bytes = allocateOwned(size)
    let at = 0
    while (at < size) {
      const { bytesRead } = await handle.read(bytes.subarray(at, at + MAX_TRANSFER))
      if (bytesRead === 0) break
      at += bytesRead
    }
    return bytes.subarray(0, at)
  } finally {
    await handle.close()
  }
}
