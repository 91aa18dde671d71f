// Named shared memory. On Linux `shm_open("/name")` is the file /dev/shm/name, so `fs` reaches what Python makes.
import { randomBytes } from 'node:crypto'
import {
  closeSync,
  constants,
  existsSync,
  fchmodSync,
  fstatSync,
  ftruncateSync,
  linkSync,
  lstatSync,
  openSync,
  readdirSync,
  renameSync,
  rmSync,
  statfsSync,
  statSync,
  unlinkSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { invalidArgument, TensoError } from '#codec'
import { addon } from '#native'
import { writeFully } from './files.js'

/** An open segment. Its holder closes `fd`. */
export interface Segment {
  readonly name: string
  readonly fd: number
  readonly size: number
}

const POSIX_FOLDER = '/dev/shm'
const FOLDER = existsSync(POSIX_FOLDER) ? POSIX_FOLDER : tmpdir()
/** In the temporary folder, a bare name could be somebody's file. */
const PREFIX = FOLDER === POSIX_FOLDER ? '' : 'tenso-shm-'
const MAX_NAME_BYTES = 255 - PREFIX.length
const DRAFT = /^\.tenso-draft-(\d+)-(\d+)-[0-9a-f]+$/
const ABANDONED_AFTER_MS = 3_600_000
const ZERO_CHUNK = 2 ** 22

/** The file behind a segment's name, which may start with the slash of `shm_open`. */
export function segmentPath(name: string): string {
  if (typeof name !== 'string') throw invalidArgument('name', name, 'a string')
  const bare = name.replace(/^\//, '')
  const unfit = /^\.{0,2}$|[/\\\0\p{Surrogate}]/u.test(bare) || DRAFT.test(bare)
  if (unfit || Buffer.byteLength(bare) > MAX_NAME_BYTES) {
    throw new TensoError(
      'INVALID_ARGUMENT',
      `${JSON.stringify(name.slice(0, 300))} cannot name a segment: expected 1 to ${MAX_NAME_BYTES} bytes of text ` +
        'with no slash, backslash or NUL, other than "." and ".."',
    )
  }
  return join(FOLDER, PREFIX + bare)
}

/**
 * Makes a segment of `size` zeros that only this user can open, and has `initialise` fill it. Only then does it
 * get its name: `ALREADY_EXISTS` if that is taken, unless `replace`. `NO_SPACE` if it does not fit.
 * The draft of a process that is killed on the way is removed by the next call, from any process.
 */
export function createSegment(
  name: string,
  size: number,
  initialise: (segment: Segment) => void,
  { replace = false }: { replace?: boolean } = {},
): Segment {
  const path = segmentPath(name)
  if (!Number.isSafeInteger(size) || size < 1) throw invalidArgument('size', size, 'a whole number from 1 up')
  const draft = join(
    FOLDER,
    `.tenso-draft-${pidNamespace()}-${process.pid}-${randomBytes(8).toString('hex')}`,
  )
  let fd: number | undefined
  try {
    removeAbandonedDrafts()
    // The link below decides; this spares the memory, which may not be there twice.
    if (!replace && existsSync(path)) throw taken(name)
    fd = openSync(draft, 'wx+', 0o600)
    fchmodSync(fd, 0o600)
    commit(fd, size)
    const segment = { name, fd, size }
    initialise(segment)
    if (replace) renameSync(draft, path)
    else linkSync(draft, path)
    return segment
  } catch (error) {
    if (fd !== undefined) closeSync(fd)
    throw segmentFailure(error, name, size)
  } finally {
    if (fd !== undefined) rmSync(draft, { force: true })
  }
}

/** Opens a segment of this user's to read and write; `NOT_FOUND` if there is none. Follows no symbolic link. */
export function openSegment(name: string): Segment {
  const path = segmentPath(name)
  let fd: number | undefined
  try {
    fd = openSync(path, constants.O_RDWR | constants.O_NOFOLLOW | constants.O_NONBLOCK)
    const status = fstatSync(fd)
    if (!status.isFile()) throw notASegment(name)
    // Anyone can take a name first, and leave the segment open to all.
    const user = process.geteuid?.()
    if (user && status.uid !== user) throw forbidden(name)
    return { name, fd, size: status.size }
  } catch (error) {
    if (fd !== undefined) closeSync(fd)
    throw segmentFailure(error, name)
  }
}

/** Removes a name; false if it was gone. The memory is freed when its last user lets go. */
export function unlinkSegment(name: string): boolean {
  try {
    unlinkSync(segmentPath(name))
    return true
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return false
    throw segmentFailure(error, name)
  }
}

/** The `TensoError` for a system call that failed on a segment. Other errors pass through. */
export function segmentFailure(error: unknown, name: string, size?: number): unknown {
  const code = (error as NodeJS.ErrnoException | undefined)?.code
  if (error instanceof TensoError || typeof code !== 'string' || !/^E[A-Z]+$/.test(code)) return error
  const options = { cause: error }
  switch (code) {
    case 'EEXIST':
      return taken(name)
    case 'ELOOP':
    case 'EISDIR':
    case 'ENXIO':
      return notASegment(name)
    case 'EACCES':
    case 'EPERM':
      return forbidden(name)
    case 'ENOENT':
      return new TensoError(
        'NOT_FOUND',
        `There is no segment "${name}": it has not been created yet, or was unlinked. ` +
          'A Python process that opened it unlinks it on exit, unless told not to: see docs/shared-memory.md',
        options,
      )
    case 'ENOSPC':
    case 'EDQUOT':
    case 'EFBIG':
      return new TensoError(
        'NO_SPACE',
        `${FOLDER} has no room for ${size === undefined ? '' : `the ${size} bytes of `}segment "${name}": ` +
          'unlink segments that you no longer need, or enlarge it (in Docker, with --shm-size)',
        options,
      )
    default:
      return new TensoError('IO_ERROR', `Segment "${name}" failed: ${(error as Error).message}`, options)
  }
}

/** Setting a length takes no memory, and a shortage would then be SIGBUS at the first write. */
function commit(fd: number, size: number): void {
  ftruncateSync(fd, size)
  const native = addon()?.commit
  if (native) {
    native(fd, 0, size)
    return
  }
  const { bavail, bsize, blocks } = statfsSync(FOLDER)
  // Finding out by writing would leave other programs with nothing for a while.
  if (blocks > 0 && size > bavail * bsize) throw Object.assign(new Error('no space left'), { code: 'ENOSPC' })
  const zeros = new Uint8Array(Math.min(size, ZERO_CHUNK))
  for (let done = 0; done < size; done += zeros.length) writeFully(fd, zeros.subarray(0, size - done), done)
}

function removeAbandonedDrafts(): void {
  for (const entry of readdirSync(FOLDER)) {
    const [, namespace, pid] = DRAFT.exec(entry) ?? []
    if (pid === undefined) continue
    const path = join(FOLDER, entry)
    try {
      // Containers can share the folder, and a process id from another one says nothing here.
      const dead = Number(namespace) === pidNamespace() && !isRunning(Number(pid))
      if (dead || Date.now() - lstatSync(path).mtimeMs > ABANDONED_AFTER_MS) unlinkSync(path)
    } catch {
      // It is another user's, or another process was quicker.
    }
  }
}

function pidNamespace(): number {
  return statSync('/proc/self/ns/pid', { throwIfNoEntry: false })?.ino ?? 0
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH'
  }
}

function taken(name: string): TensoError {
  return new TensoError(
    'ALREADY_EXISTS',
    `Segment "${name}" exists: open it, unlink it, or choose another name`,
  )
}

function notASegment(name: string): TensoError {
  return new TensoError(
    'NOT_A_SEGMENT',
    `${segmentPath(name)} is a link, folder or other special file, not a segment: choose another name`,
  )
}

function forbidden(name: string): TensoError {
  return new TensoError(
    'PERMISSION_DENIED',
    `Segment "${name}" is not open to this user: run as its owner, or choose another name`,
  )
}
