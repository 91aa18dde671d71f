import { setEntry, TensoError } from '#codec'
import type { Catalog, Entry, RangeSource } from '#storage'
import { unsupportedEntry } from '../unsupported-entry.js'
import { readAttributes } from './attributes.js'
import { datasetEntry } from './dataset.js'
import { uintAt } from './integers.js'
import { readStorage } from './object-header.js'
import { Session } from './session.js'
import { findSuperblock, type Superblock } from './superblock.js'

const GROUP = 0
const DATASET = 1
const NAMED_TYPE = 2
const MAX_DEPTH = 256

/** Lists the datasets of an HDF5 file by path. The attributes of a group are filed under its path. */
export async function open(source: RangeSource): Promise<Catalog> {
  const superblock = await findSuperblock(source)
  if (!superblock) throw new TensoError('MALFORMED', `${source.name} has no HDF5 superblock`)
  const session = await Session.open(source, superblock.lengthBytes)
  try {
    const walk = new Walk(source, session, superblock)
    await walk.group('/', 0)
    const { attributes, entries, damage } = walk
    const verify = (): Promise<void> => (damage ? Promise.reject(damage) : Promise.resolve())
    return { format: 'hdf5', attributes, entries, verify, close: () => session.close() }
  } catch (error) {
    await session.close()
    throw error
  }
}

class Walk {
  readonly attributes: Record<string, unknown> = {}
  readonly entries: Entry[] = []
  /** The first fault that was met. */
  damage: TensoError | undefined
  private readonly source: RangeSource
  private readonly session: Session
  private readonly superblock: Superblock
  private readonly visited = new Set<number>()

  constructor(source: RangeSource, session: Session, superblock: Superblock) {
    this.source = source
    this.session = session
    this.superblock = superblock
  }

  /** Each group is entered once, however many links lead to it: that ends cycles. */
  async group(path: string, depth: number): Promise<void> {
    const address = await this.addressOf(path)
    if (this.visited.has(address)) return
    this.visited.add(address)
    if (depth > MAX_DEPTH)
      throw new TensoError('LIMIT_EXCEEDED', `${this.source.name} has groups more than ${MAX_DEPTH} deep`)
    const prefix = depth === 0 ? '' : `${path}/`
    for (const [name, value] of Object.entries(await readAttributes(this.session, path)))
      setEntry(this.attributes, prefix + name, value)
    const names = await this.session.call(JSON.stringify(path), (library, file) =>
      library.get_names(file, path, false),
    )
    for (const name of names) {
      try {
        await this.link(prefix + name, depth)
      } catch (error) {
        if (!(error instanceof TensoError && error.code === 'MALFORMED')) throw error
        this.damage ??= error
        this.entries.push({ ...linkEntry(prefix + name, error.message), read: () => Promise.reject(error) })
      }
    }
  }

  private async link(path: string, depth: number): Promise<void> {
    const { session, entries } = this
    const what = JSON.stringify(path)
    const { filename, target } = await session.call(what, (library, file) => ({
      filename: library.get_external_link(file, path).filename,
      target: library.get_symbolic_link(file, path),
    }))
    if (filename !== undefined) {
      entries.push(
        linkEntry(
          path,
          `it is an external link to ${JSON.stringify(filename)}, and those are never followed`,
        ),
      )
      return
    }
    const kind = await session
      .call(what, (library, file) => library.get_type(file, path))
      .catch((error) => {
        if (target === null || error.code !== 'MALFORMED') throw error
      })
    if (kind === DATASET) entries.push(await this.dataset(path))
    // A soft link's group is listed under its own path.
    else if (kind === GROUP && target === null) await this.group(path, depth + 1)
    else if (kind !== GROUP && kind !== NAMED_TYPE)
      entries.push(
        linkEntry(path, `it is a link to ${JSON.stringify(target)}, which leads to nothing in this file`),
      )
  }

  private async dataset(path: string): Promise<Entry> {
    const { session } = this
    const { info, filters } = await session.call(JSON.stringify(path), (library, file) => ({
      info: library.get_dataset_metadata(file, path),
      filters: library.get_dataset_filters(file, path),
    }))
    const address = await this.addressOf(path)
    const storage = await readStorage(session, this.superblock, address)
    const entry = await datasetEntry(this.source, { session, path, info, filters, address, storage })
    const attributes = await readAttributes(session, path)
    return Object.keys(attributes).length > 0 ? Object.assign(entry, { attributes }) : entry
  }

  /** A reference to an object is the address of its header. */
  private async addressOf(path: string): Promise<number> {
    const reference = await this.session.call(JSON.stringify(path), (library, file) =>
      library.create_object_reference(file, path),
    )
    return uintAt(reference, 0, this.superblock.addressBytes)
  }
}

function linkEntry(name: string, reason: string): Entry {
  return unsupportedEntry({ name, dtype: 'link', shape: [], offset: 0, byteLength: 0 }, reason)
}
