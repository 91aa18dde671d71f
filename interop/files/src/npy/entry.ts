import { sizeOf, truncated } from '#codec'
import type { Entry } from '#storage'
import { deferredEntry } from '../deferred.js'
import type { Place } from '../ranges.js'
import { unsupportedEntry } from '../unsupported-entry.js'
import type { Header } from './header.js'
import { decodeStrings } from './strings.js'

/** Where the elements of an array are: in an npy file, a member of an archive, or a pickle. */
export interface Body {
  readonly subject: string
  /** The bytes that follow the header, once inflated. */
  readonly available: number
  readonly offset: number
  /** The size as stored, if it is compressed. */
  readonly storedSize?: number
  find(signal?: AbortSignal): Promise<Place>
}

/** The entry of a NumPy array. */
export function arrayEntry(name: string, header: Omit<Header, 'length'>, body: Body): Entry {
  const { element, shape, fortranOrder } = header
  const { subject, available, offset, find } = body
  const length = element.kind === 'unsupported' ? available : sizeOf(shape) * element.bytes
  if (length > available) throw truncated(`the array in the truncated file ${subject}`, length, available)
  const byteLength = body.storedSize ?? length
  const metadata = { name, dtype: element.dtype, shape, layout: 'dense', byteLength, offset }
  if (element.kind === 'unsupported') return unsupportedEntry(metadata, element.reason)
  if (element.kind === 'number') return deferredEntry(metadata, { ...element, shape, fortranOrder }, find)
  if (shape.length !== 1) {
    const reason = `a StringTensor has one dimension, but these strings have ${shape.length}: save their ravel()`
    return unsupportedEntry(metadata, reason)
  }
  return {
    ...metadata,
    layout: 'strings',
    async read(options) {
      const place = await find(options?.signal)
      const data = await place.source.read(place.offset, length, { signal: options?.signal })
      return decodeStrings(data, element, subject)
    },
  }
}
