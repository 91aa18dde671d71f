import { TensoError } from '#codec'
import type { Catalog, RangeSource } from '#storage'
import { decodeLatin1 } from '../ranges.js'
import { damaged, type Member } from '../zip/directory.js'
import { placeOf, readStart, verifyMembers } from '../zip/member.js'
import { Cursor } from './cursor.js'
import { catalogOf } from './entries.js'
import { MAX_PICKLE_BYTES, Machine } from './machine.js'
import { Storage } from './records.js'
import { excessive } from './values.js'

/** Opens what `torch.save` has written since 1.6: a ZIP archive of a pickle and a member for each storage. */
export async function openCheckpoint(
  source: RangeSource,
  directory: Map<string, Member>,
  pickle: Member,
): Promise<Catalog> {
  const folder = pickle.name.slice(0, -'data.pkl'.length)
  if (directory.has(`${folder}constants.pkl`)) {
    const found = `${source.name} is a TorchScript archive, which is a program and not a checkpoint`
    throw new TensoError('UNSUPPORTED', `${found}: in Python, save torch.jit.load(path).state_dict()`)
  }
  if (pickle.size > MAX_PICKLE_BYTES) {
    throw excessive(`has ${pickle.size} bytes, over the limit of ${MAX_PICKLE_BYTES}`)
  }
  const bytes = await readStart(source, pickle, pickle.size)
  const root = new Machine(new Cursor(bytes), (id) => new Storage(id)).run()
  const order = directory.get(`${folder}byteorder`)
  const bigEndian = order !== undefined && decodeLatin1(await readStart(source, order, 8)) === 'big'

  const catalog = catalogOf(root, bytes.length, source.size, ({ key }) => {
    const member = directory.get(`${folder}data/${key}`)
    if (!member) throw damaged(source, `the storage ${JSON.stringify(key.slice(0, 80))} is missing`)
    const find = (signal?: AbortSignal) => placeOf(source, member, signal)
    return { byteLength: member.size, offset: member.headerOffset, bigEndian, find }
  })
  // torch writes 0 where it is told not to compute a CRC.
  const summed = [...directory.values()].filter(({ crc }) => crc !== 0)
  return { ...catalog, verify: () => verifyMembers(source, summed) }
}
