import type { FileHandle } from 'node:fs/promises'
import { nodeFs, TensoError } from '#codec'

/** Node's writes fail at 2 GiB. */
const MAX_WRITE = 2 ** 30

/** A local file as it was when last read. */
export interface KnownFile {
  readonly path: string
  readonly inode: bigint
  readonly size: number
}

/**
 * Adds bytes to a file's end and syncs them, or takes back the part that was written. No earlier byte is
 * touched: a torn tail stays, as it may be worth recovering or still be growing, and readers pass over it.
 */
export async function appendDurably({ path, inode, size }: KnownFile, bytes: Uint8Array): Promise<void> {
  const { constants, promises } = nodeFs()
  const handle = await promises.open(path, constants.O_WRONLY | constants.O_APPEND)
  try {
    const before = await handle.stat({ bigint: true })
    if (before.ino !== inode || before.size < size) {
      throw new TensoError('FILE_CHANGED', 'it has been replaced or cut since it was opened: open it again')
    }
    await writeOrUndo(handle, Number(before.size), bytes)
  } finally {
    await handle.close()
  }
}

async function writeOrUndo(handle: FileHandle, start: number, bytes: Uint8Array): Promise<void> {
  let written = 0
  try {
    while (written < bytes.length) {
      written += (await handle.write(bytes.subarray(written, written + MAX_WRITE))).bytesWritten
    }
    await handle.datasync()
  } catch (error) {
    try {
      // At any other size, someone else has appended too, and their bytes must stay.
      if ((await handle.stat()).size === start + written) await handle.truncate(start)
    } catch {
      // What remains is a torn tail, and the first failure is the one to report.
    }
    throw error
  }
}
