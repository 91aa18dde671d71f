// Files change by a rename alone, so a failure or a kill at any byte leaves the old one whole.
import { fileFailure, TensoError, writeAtomically } from '#codec'
import { openRangeSource } from '#storage'
import type { StoredFile } from './catalog.js'
import { readManifest } from './container.js'
import { fileOutput, type Output } from './output.js'

/** A file that is open to be edited. */
export interface Original extends StoredFile {
  dataEnd: number
  /** Throws if someone else has changed the file, whose work a rename would undo. */
  checkUnchanged(): void
}

/** Replaces a file by what `write` puts out. */
export async function publish(
  path: string,
  signal: AbortSignal | undefined,
  write: (output: Output) => Promise<number>,
): Promise<number> {
  let size = 0
  try {
    await writeAtomically(path, async (fd) => {
      size = await write(fileOutput(fd, signal))
    })
  } catch (error) {
    throw fileFailure('write', path, error)
  }
  return size
}

/** Opens a file to be edited. The caller closes its source. */
export async function openOriginal(path: string): Promise<Original> {
  const source = await openRangeSource(path)
  const stamp = (): string => {
    const status = process.getBuiltinModule('node:fs').statSync(path, { throwIfNoEntry: false })
    return `${status?.ino} ${status?.size} ${status?.mtimeMs}`
  }
  try {
    const opened = stamp()
    const checkUnchanged = (): void => {
      if (stamp() !== opened)
        throw new TensoError('FILE_CHANGED', 'it has changed since it was opened: start again')
    }
    return { source, ...(await readManifest(source)), checkUnchanged }
  } catch (error) {
    await source.close()
    throw error
  }
}
