import { randomUUID } from 'node:crypto'
import { createWriteStream, openSync, renameSync, rmSync, statSync, type WriteStream } from 'node:fs'
import { dirname, join } from 'node:path'

/** Replaces `path` only once `write` has succeeded. A failure or an exit leaves nothing behind. */
export async function writeAtomically(
  path: string,
  write: (file: WriteStream) => Promise<void>,
): Promise<void> {
  const temporary = join(dirname(path), `.${randomUUID()}.tmp`)
  const remove = () => rmSync(temporary, { force: true })
  // A private file stays private when it is replaced.
  const fd = openSync(temporary, 'wx', statSync(path, { throwIfNoEntry: false })?.mode)
  process.on('exit', remove)
  try {
    await write(createWriteStream(temporary, { fd, flush: true }))
    renameSync(temporary, path)
  } finally {
    process.off('exit', remove)
    remove()
  }
}
