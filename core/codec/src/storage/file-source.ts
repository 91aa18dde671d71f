import { TensoError } from '../errors.js'
import { fileContents } from '../file/contents.js'
import { fileFailure, MAX_TRANSFER, nodeFs, transfer } from '../file/system.js'
import { checkSignal } from '../stream/failures.js'
import { BaseSource, outsideFolder } from './base-source.js'
import { Mapper } from './mapper.js'
import { BytesSource } from './memory-source.js'
import type { RangeSource } from './types.js'

/** Up to here, the trip to the thread pool costs more than the read. */
const MAX_BLOCKING_READ = 64 * 1024

const forgotten = new FinalizationRegistry<number>((fd) => nodeFs().close(fd, () => {}))

/** Opens a local file. A pipe has no offsets, so it is read to its end. */
export async function openFileSource(path: string, onePass: boolean): Promise<RangeSource> {
  try {
    if ((await nodeFs().promises.stat(path)).isDirectory()) {
      throw new TensoError('INVALID_ARGUMENT', 'it is a folder: expected a tensor file in it')
    }
    return (
      openRegular(path, path, onePass) ?? new BytesSource(await fileContents(path, { mmap: false }), path)
    )
  } catch (error) {
    throw fileFailure('read', path, error)
  }
}

function openRegular(path: string, name: string, onePass: boolean): FileSource | undefined {
  const fs = nodeFs()
  if (!fs.statSync(path).isFile()) return undefined
  const folder = fs.realpathSync.native(process.getBuiltinModule('node:path').dirname(name))
  const fd = fs.openSync(path, 'r')
  return new FileSource(name, fs.fstatSync(fd).size, fd, folder, onePass)
}

class FileSource extends BaseSource {
  readonly #fd: number
  readonly #folder: string
  readonly #onePass: boolean
  readonly #mapper: Mapper

  constructor(name: string, size: number, fd: number, folder: string, onePass: boolean) {
    super(name, size)
    this.#onePass = onePass
    this.#fd = fd
    this.#folder = folder
    this.#mapper = new Mapper(fd, size, onePass)
    forgotten.register(this, fd, this)
  }

  protected override borrow(offset: number, length: number): Uint8Array | undefined {
    return this.#mapper.take(offset, length)
  }

  protected async fill(offset: number, target: Uint8Array, signal?: AbortSignal): Promise<void> {
    const fs = nodeFs()
    try {
      for (let at = 0; at < target.length; ) {
        checkSignal(signal)
        const piece = target.subarray(at, at + MAX_TRANSFER)
        const count =
          piece.length <= MAX_BLOCKING_READ
            ? fs.readSync(this.#fd, piece, 0, piece.length, offset + at)
            : await transfer((done) => fs.read(this.#fd, piece, 0, piece.length, offset + at, done))
        if (count === 0) {
          throw new TensoError(
            'TRUNCATED',
            `it had ${this.size} bytes, and has been truncated since it was opened`,
          )
        }
        at += count ?? 0
      }
    } catch (error) {
      throw fileFailure('read', this.name, error)
    }
  }

  protected override async openSibling(segments: string[]): Promise<RangeSource> {
    const path = process.getBuiltinModule('node:path').join(this.#folder, ...segments)
    try {
      const real = await nodeFs().promises.realpath(path)
      if (!mayReach(this.#folder, real)) throw outsideFolder(segments.join('/'))
      const source = openRegular(real, path, this.#onePass)
      if (!source) throw new TensoError('MALFORMED', 'it is a folder, a pipe or a device: expected a file')
      return source
    } catch (error) {
      throw fileFailure('read', path, error)
    }
  }

  protected override release(): void {
    forgotten.unregister(this)
    nodeFs().closeSync(this.#fd)
  }
}

/** Whether a real path is within a folder. In Hugging Face's cache, a snapshot's files are links to its `blobs`. */
function mayReach(folder: string, real: string): boolean {
  const { dirname, join, sep } = process.getBuiltinModule('node:path')
  if (real.startsWith(join(folder, sep))) return true
  const repository = /^(.*)[/\\]snapshots[/\\][^/\\]/s.exec(folder)?.[1]
  return repository !== undefined && dirname(real) === join(repository, 'blobs')
}
