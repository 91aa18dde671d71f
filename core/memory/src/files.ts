// Files with no name: the system frees them when their last user ends, however it ends.
import { mkdtempSync, openSync, readSync, rmSync, writeSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { TensoError } from 'tenso-js'
import { addon } from '#native'

/** Node's reads and writes fail at 2 GiB. */
const MAX_TRANSFER = 2 ** 30

/** An empty, nameless file on the file system of `folder`. No other user can open it at any moment. */
export function openDiskFile(folder: string): number {
  const shelter = mkdtempSync(join(folder, 'tenso-'))
  try {
    return openSync(join(shelter, 'data'), 'wx+', 0o600)
  } finally {
    rmSync(shelter, { recursive: true })
  }
}

/** An empty, nameless file in memory; in the temporary folder where the system has no such thing. */
export function openMemoryFile(): number {
  try {
    return addon()?.createMemoryFile?.() ?? openDiskFile('/dev/shm')
  } catch {
    return openDiskFile(tmpdir())
  }
}

export function writeFully(fd: number, bytes: Uint8Array, position: number): void {
  for (let done = 0; done < bytes.length; ) {
    const piece = bytes.subarray(done, done + MAX_TRANSFER)
    done += writeSync(fd, piece, 0, piece.length, position + done)
  }
}

export function readFully(fd: number, target: Uint8Array, position: number): void {
  for (let done = 0; done < target.length; ) {
    const piece = target.subarray(done, done + MAX_TRANSFER)
    const count = readSync(fd, piece, 0, piece.length, position + done)
    if (count === 0) throw new TensoError('TRUNCATED', `The file ends ${target.length - done} bytes early`)
    done += count
  }
}
