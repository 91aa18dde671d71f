// The two ends of a conversion.
import { TensoError } from 'tenso-js'
import { fileFailure, writeAtomically, writeParts } from '#codec'
import type { RangeSource } from '#storage'
import { inputName, openInput } from '../input.js'
import { interruptible } from '../interrupt.js'

/** Opens a path, a URL or stdin for as long as `use` runs. A fault in the data gets the input's name. */
export async function withSource<T>(file: string, use: (source: RangeSource) => Promise<T>): Promise<T> {
  const source = await openInput(file, async (opened) => opened)
  try {
    return await use(source)
  } catch (cause) {
    if (cause instanceof RangeError && /string length/i.test(cause.message)) {
      const message = `${inputName(file)} has a document or a row that is longer than a string can be`
      throw new TensoError('LIMIT_EXCEEDED', message, { cause })
    }
    if (!(cause instanceof TensoError) || ['IO_ERROR', 'MISSING_PEER', 'USAGE'].includes(cause.code))
      throw cause
    throw new TensoError(cause.code, `${inputName(file)}: ${cause.message}`, { cause })
  } finally {
    await source.close()
  }
}

/** Writes pieces as they come. A file appears only once it is whole. */
export async function writePieces(
  path: string,
  pieces: AsyncIterable<string | Uint8Array> | Iterable<string>,
): Promise<void> {
  try {
    await interruptible(() =>
      writeAtomically(path, async (fd) => {
        for await (const piece of pieces)
          await writeParts(fd, [typeof piece === 'string' ? Buffer.from(piece) : piece])
      }),
    )
  } catch (error) {
    const { code, syscall } = Object(error)
    // A reader that leaves early is no failure.
    if (code === 'EPIPE') return
    throw syscall ? fileFailure('write', path, error) : error
  }
}
