import type { Catalog, Entry, RangeSource } from '#storage'
import { elementOf } from '../npy/descr.js'
import { arrayEntry } from '../npy/entry.js'
import { type Header, readHeader } from '../npy/header.js'
import type { Member } from '../zip/directory.js'
import { placeOf, readStart, verifyMembers } from '../zip/member.js'
import { STORED } from '../zip/records.js'

/** Each member has a header of its own. Reading several at once hides a network's latency. */
const HEADERS_AT_ONCE = 16

/** Opens an archive of npy files. As in NumPy, any other member is read as its bytes. */
export async function openNpz(source: RangeSource, members: Member[]): Promise<Catalog> {
  const entries: Entry[] = []
  for (let at = 0; at < members.length; at += HEADERS_AT_ONCE) {
    const some = members.slice(at, at + HEADERS_AT_ONCE)
    entries.push(...(await Promise.all(some.map((member) => memberEntry(source, member)))))
  }
  return { format: 'npz', attributes: {}, entries, verify: () => verifyMembers(source, members) }
}

async function memberEntry(source: RangeSource, member: Member): Promise<Entry> {
  const subject = `${JSON.stringify(member.name)} in ${source.name}`
  const header: Header = member.name.endsWith('.npy')
    ? await readHeader(subject, (length) => readStart(source, member, length))
    : { element: elementOf('|u1'), shape: [member.size], fortranOrder: false, length: 0 }
  return arrayEntry(member.name.replace(/\.npy$/, ''), header, {
    subject,
    available: member.size - header.length,
    offset: member.headerOffset,
    storedSize: member.method === STORED ? undefined : member.storedSize,
    async find(signal) {
      const place = await placeOf(source, member, signal)
      return { source: place.source, offset: place.offset + header.length }
    },
  })
}
