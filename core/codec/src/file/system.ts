import { invalidArgument, TensoError } from '../errors.js'
import { ioFailure } from '../stream/failures.js'
import { Turns } from '../stream/turns.js'

/** An open file: a descriptor or a `FileHandle`. */
export type OpenFile = number | { readonly fd: number }

/** A path, or a `file:` URL. */
export type FilePath = string | URL

/** Node's reads and writes fail at 2 GiB. Far less keeps an abort prompt, at no cost in speed. */
export const MAX_TRANSFER = 64 * 2 ** 20

/** Node's file system. Asked for at run time, so that a bundler for browsers meets no Node import. */
export function nodeFs(): typeof import('node:fs') {
  const fs = globalThis.process?.getBuiltinModule?.('node:fs')
  if (fs) return fs
  throw new TensoError('UNSUPPORTED_PLATFORM', 'files need Node: use readStream() and writeStream() here')
}

/** The path or the descriptor that an argument stands for. */
export function locate(file: FilePath | OpenFile): string | number {
  nodeFs()
  if (typeof file === 'string' && file !== '') return file
  if (file instanceof URL && file.protocol === 'file:')
    return process.getBuiltinModule('node:url').fileURLToPath(file)
  const fd = typeof file === 'object' && file !== null && 'fd' in file ? file.fd : file
  if (typeof fd === 'number' && Number.isInteger(fd) && fd >= 0) return fd
  throw invalidArgument('the file', file, 'a path, a file: URL, a descriptor or an open FileHandle')
}

/** The same for a call that cannot work on a descriptor. */
export function pathOf(file: FilePath): string {
  if (typeof file === 'string' || file instanceof URL) return String(locate(file))
  throw invalidArgument('the path', file, 'a string or a file: URL')
}

/** Adds the file's name to a failure, and a code to one of the system. */
export function fileFailure(verb: 'read' | 'write', file: string | number, error: unknown): TensoError {
  const what = `${verb} ${typeof file === 'number' ? `descriptor ${file}` : file}`
  if (!(error instanceof TensoError)) return ioFailure(what, error)
  if (error.message.startsWith(`cannot ${what}: `)) return error
  if (error.code === 'IO_ERROR') return ioFailure(what, error.cause)
  if (typeof file === 'string' && isNamed(file, error.message) && verb === 'read') return error
  return new TensoError(error.code, `cannot ${what}: ${error.message}`, { cause: error.cause ?? error })
}

function isNamed(file: string, message: string): boolean {
  return [' ', ':'].some((after) => ` ${message} `.includes(` ${file}${after}`))
}

const descriptors = new Map<number, Turns>()

/** Runs `task` after earlier calls on the same descriptor. */
export async function inTurn<T>(
  fd: number,
  signal: AbortSignal | undefined,
  task: () => Promise<T>,
): Promise<T> {
  const turns = descriptors.get(fd) ?? new Turns()
  descriptors.set(fd, turns)
  try {
    return await turns.run(signal, task)
  } finally {
    if (turns.idle && descriptors.get(fd) === turns) descriptors.delete(fd)
  }
}

/** Makes one read or write, and gives its count; undefined, after a pause, if a non-blocking pipe is not ready. */
export function transfer(
  start: (done: (error: NodeJS.ErrnoException | null, count: number) => void) => void,
): Promise<number | undefined> {
  return new Promise((resolve, reject) => {
    start((error, count) => {
      if (error?.code === 'EAGAIN') setTimeout(resolve, 1, undefined)
      else if (error) reject(error)
      else resolve(count)
    })
  })
}
