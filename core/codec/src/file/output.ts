import { batches } from '../stream/batches.js'
import { checkSignal } from '../stream/failures.js'
import { MAX_TRANSFER, nodeFs, transfer } from './system.js'

/** Linux gives up on a chain of links at the same length. */
const MAX_LINKS = 40

/** Writes parts of any size at the descriptor's position, several to a system call. */
export async function writeParts(
  fd: number,
  parts: Iterable<Uint8Array>,
  signal?: AbortSignal,
): Promise<void> {
  const fs = nodeFs()
  for (const batch of batches(parts, MAX_TRANSFER)) {
    while (batch.length > 0) {
      checkSignal(signal)
      let written = (await transfer((done) => fs.writev(fd, batch, done))) ?? 0
      while (batch.length > 0 && written >= batch[0].length) written -= batch.shift()?.length ?? 0
      if (written > 0) batch[0] = batch[0].subarray(written)
    }
  }
}

/**
 * Replaces a file by what `write` puts in a sibling, only once that has succeeded and reached the disk.
 * The file keeps its mode, a symbolic link is followed, and a failure or an exit leaves nothing behind.
 * What cannot be replaced, such as a pipe or /dev/stdout, is written directly. System errors pass as they are.
 */
export async function writeAtomically(path: string, write: (fd: number) => Promise<void>): Promise<void> {
  const fs = nodeFs()
  const { dirname, join } = process.getBuiltinModule('node:path')
  const old = await fs.promises.stat(path).catch(undefinedIfMissing)
  const target = old && !old.isFile() ? undefined : await followLinks(path)
  if (target === undefined) return writeDirectly(path, write)
  // A rename needs no right to the file itself, and would replace one that its owner has protected.
  if (old) await fs.promises.access(target, fs.constants.W_OK)

  const temporary = join(dirname(target), `.tenso-${crypto.randomUUID()}.tmp`)
  track(temporary)
  try {
    const file = await fs.promises.open(temporary, 'wx+', old ? 0o600 : 0o666)
    try {
      await write(file.fd)
      if (old) {
        // Only root can give a file away; for anyone else it becomes theirs.
        await file.chown(old.uid, old.gid).catch(() => {})
        await file.chmod(old.mode)
      }
      await file.datasync()
    } finally {
      await file.close()
    }
    await fs.promises.rename(temporary, target)
  } catch (error) {
    await fs.promises.unlink(temporary).catch(() => {})
    throw error
  } finally {
    untrack(temporary)
  }
}

async function writeDirectly(path: string, write: (fd: number) => Promise<void>): Promise<void> {
  // Through the descriptor itself: a socket cannot be opened again, and a file would lose its position.
  const named = /^\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(path)?.[1]
  const fd = named ? Number(named) : ['/dev/stdin', '/dev/stdout', '/dev/stderr'].indexOf(path)
  if (fd >= 0) return write(fd)
  const file = await nodeFs().promises.open(path, 'a')
  try {
    await write(file.fd)
  } finally {
    await file.close()
  }
}

/** Where a chain of links ends, whether or not a file is there. Undefined if it names an open descriptor. */
async function followLinks(path: string): Promise<string | undefined> {
  const { lstat, readlink, realpath } = nodeFs().promises
  const { basename, dirname, isAbsolute, join, sep } = process.getBuiltinModule('node:path')
  let current = path
  for (let hops = 0; hops < MAX_LINKS; hops++) {
    // The system resolves the folder, as ".." after a link is not what the text suggests.
    const folder = await realpath(dirname(current))
    if (/^\/(dev|proc\/\d+)\/fd$/.test(folder)) return undefined
    current = join(folder, basename(current)) + (current.endsWith(sep) ? sep : '')
    if (!(await lstat(current).catch(undefinedIfMissing))?.isSymbolicLink()) break
    const link = await readlink(current)
    current = isAbsolute(link) ? link : folder + sep + link
  }
  return current
}

function undefinedIfMissing(error: NodeJS.ErrnoException): undefined {
  if (error.code !== 'ENOENT') throw error
  return undefined
}

const unfinished = new Set<string>()

function removeUnfinished(): void {
  for (const path of unfinished) nodeFs().rmSync(path, { force: true })
}

function track(path: string): void {
  if (unfinished.size === 0) process.on('exit', removeUnfinished)
  unfinished.add(path)
}

function untrack(path: string): void {
  unfinished.delete(path)
  if (unfinished.size === 0) process.off('exit', removeUnfinished)
}
