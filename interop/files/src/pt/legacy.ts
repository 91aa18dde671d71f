import { readUint64, TensoError, truncated } from '#codec'
import type { Catalog, RangeSource } from '#storage'
import { readCopy } from '../ranges.js'
import { Cursor } from './cursor.js'
import { widthOf } from './dtypes.js'
import { catalogOf } from './entries.js'
import { MAX_PICKLE_BYTES, Machine } from './machine.js'
import { Storage } from './records.js'
import type { StoredRun } from './strided.js'
import { asList, asText, excessive, malformed } from './values.js'

const MAGIC = 0x1950a86a20f9469cfc6cn
const FIRST_READ = 64 * 1024
const COUNT_BYTES = 8

interface Pickles {
  readonly root: unknown
  /** In the order of the file. */
  readonly storages: Storage[]
  readonly length: number
}

/** Opens the format of torch before 1.6: five pickles, then each storage behind its count of elements. */
export async function open(source: RangeSource): Promise<Catalog> {
  const { root, storages, length } = await readPickles(source)
  const runs = new Map<string, StoredRun>()
  let end = length
  for (const { key, dtype, size } of storages) {
    const offset = end + COUNT_BYTES
    const byteLength = size * widthOf(dtype)
    end = offset + byteLength
    async function find() {
      if (readUint64(await readCopy(source, offset - COUNT_BYTES, COUNT_BYTES), 0) !== size) {
        throw malformed(`it gives a storage ${size} elements, but the storage itself says otherwise`)
      }
      return { source, offset }
    }
    runs.set(key, { byteLength, offset, bigEndian: false, find })
  }
  if (end > source.size) throw truncated(`the truncated checkpoint ${source.name}`, end, source.size)
  return catalogOf(root, length, source.size, ({ key }) => {
    const run = runs.get(key)
    if (!run) throw malformed('it uses a storage that the file does not hold')
    return run
  })
}

/** Nothing says where the pickles end, so ever more of the file is tried. */
async function readPickles(source: RangeSource): Promise<Pickles> {
  for (let wanted = FIRST_READ; ; wanted *= 4) {
    const length = Math.min(wanted, source.size, MAX_PICKLE_BYTES)
    const bytes = await readCopy(source, 0, length)
    try {
      return parsePickles(new Cursor(bytes), source.name)
    } catch (error) {
      if (!(error instanceof TensoError) || error.code !== 'TRUNCATED' || length === source.size) throw error
      if (length === MAX_PICKLE_BYTES) throw excessive(`is over the limit of ${MAX_PICKLE_BYTES} bytes`)
    }
  }
}

function parsePickles(input: Cursor, name: string): Pickles {
  const byKey = new Map<string, Storage>()
  function load(id: unknown): Storage {
    const storage = new Storage(id)
    if (!byKey.has(storage.key)) byKey.set(storage.key, storage)
    return storage
  }
  const next = () => new Machine(input, load).run()
  if (next() !== MAGIC) {
    const found = `${name} is a Python pickle, but not one that torch.save wrote`
    throw new TensoError('UNKNOWN_FORMAT', `${found}: save its arrays with torch.save or numpy.savez`)
  }
  const [_version, _system, root, keys] = [next(), next(), next(), next()]
  const storages = asList(keys, 'the list of storages').map((key) => {
    const storage = byKey.get(asText(key, "a storage's key"))
    if (!storage) throw malformed('it lists a storage that it does not describe')
    return storage
  })
  return { root, storages, length: input.position }
}
