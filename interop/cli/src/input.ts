import { createReadStream, createWriteStream, existsSync, mkdtempSync, rmSync, statSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { TensoError } from 'tenso-js'
import { type Catalog, openRangeSource, type RangeSource, type TensorReader } from '#storage'
import { interruptible } from './interrupt.js'
import { failureOf } from './terminal/output.js'

/** The argument that stands for stdin or stdout. */
export const STANDARD_STREAM = '-'

/** What to call an input in messages. */
export function inputName(file: string): string {
  return file === STANDARD_STREAM ? 'stdin' : file
}

/** Refuses arguments that name stdin twice. */
export function checkStdinOnce(files: readonly string[]): void {
  if (files.filter((file) => file === STANDARD_STREAM).length < 2) return
  throw new TensoError('USAGE', 'stdin can be read only once: give - for one file at most')
}

/** Opens a path, a URL or stdin for as long as `use` runs. */
export async function withInput<T>(file: string, use: (catalog: Catalog) => Promise<T>): Promise<T> {
  const { readerOf } = await import('#files')
  return withReader(await openInput(file, readerOf), use)
}

/** What `open` makes of the bytes of a path, a URL or stdin. It owns the source. */
export function openInput<T>(file: string, open: (source: RangeSource) => Promise<T>): Promise<T> {
  const pipe = pipeOf(file)
  const openPath = async (path: string): Promise<T> => open(await openRangeSource(path, { onePass: true }))
  return pipe ? openSpooled(pipe, inputName(file), openPath) : openPath(file)
}

/** Runs `use`, and closes the reader. */
export async function withReader<T>(reader: TensorReader, use: (catalog: Catalog) => Promise<T>): Promise<T> {
  try {
    const { format, attributes } = reader
    const entries = reader.keys().map((name) => ({ ...reader.metadata(name), read: () => reader.read(name) }))
    return await use({ format, attributes, entries, verify: () => reader.verify() })
  } finally {
    await reader.close()
  }
}

function pipeOf(file: string): Readable | undefined {
  if (file !== STANDARD_STREAM)
    return existsSync(file) && statSync(file).isFIFO() ? createReadStream(file) : undefined
  if (process.stdin.isTTY) throw new TensoError('USAGE', 'stdin is a terminal: pipe a file in, or name one')
  return process.stdin
}

/** Most formats are read out of order, so a pipe goes to a file first, whose name is gone once it is open. */
function openSpooled<T>(pipe: Readable, name: string, open: (path: string) => Promise<T>): Promise<T> {
  return interruptible(async () => {
    const folder = mkdtempSync(join(tmpdir(), 'tenso-'))
    const path = join(folder, 'stdin')
    const remove = (): void => rmSync(folder, { recursive: true, force: true })
    process.on('exit', remove)
    try {
      await pipeline(pipe, createWriteStream(path))
      return await open(path)
    } catch (cause) {
      const { code, message } = failureOf(cause)
      throw new TensoError(code, message.split(path).join(name), { cause })
    } finally {
      process.off('exit', remove)
      remove()
    }
  })
}
