// The rules that a manifest alone decides: where blobs lie, and what each layout is made of.
import { sizeOf } from '#codec'
import {
  DIALECTS,
  demand,
  type Manifest,
  malformed,
  type Part,
  quote,
  type StoredObject,
  type Version,
} from './manifest.js'
import { dtypeOf, widthOf } from './types.js'

/** The size of version 2's footer. */
export const V2_FOOTER = 40

/** A range of a file. */
export interface Span {
  offset: number
  length: number
}

/** Every blob is aligned and inside its file's data. In version 2, any two are identical or disjoint. */
export function checkBlobs({ version, shards, objects }: Manifest, index: Span, dataEnd: number): void {
  const { alignment } = DIALECTS[version]
  const files = new Map<string | undefined, Span[]>([[undefined, [index]]])
  for (const name of shards.keys()) files.set(name, [])
  for (const [name, { parts }] of objects) {
    for (const part of parts.values()) {
      const { offset, length, shard } = part
      const misplaced = (problem: string) => malformed(`tensor ${quote(name)}, at ${offset}, ${problem}`)
      const spans = files.get(shard)
      if (!spans) throw misplaced('names a shard that is not in the table')
      const end = shard === undefined ? dataEnd : (shards.get(shard)?.size ?? 0) - V2_FOOTER
      if (offset < alignment || offset % alignment !== 0)
        throw misplaced(`is not on a multiple of ${alignment}`)
      if (offset + length > end) throw misplaced(`has ${length} bytes, but the data ends at ${end}`)
      if (length > 0) spans.push(part)
    }
  }
  if (version === 1) return
  for (const spans of files.values()) {
    spans.sort((a, b) => a.offset - b.offset)
    for (let i = 1; i < spans.length; i++) {
      const a = spans[i - 1]
      const b = spans[i]
      const isSame = a.offset === b.offset && a.length === b.length
      if (!isSame && a.offset + a.length > b.offset)
        throw malformed(`the blobs at ${a.offset} and ${b.offset} overlap`)
    }
  }
}

/** A dense or sparse object has the parts of its layout, and they have the sizes that its shape implies. */
export function checkLayout(name: string, { shape, layout, parts }: StoredObject, version: Version): void {
  const where = `tensor ${quote(name)}`
  const exactly = (...roles: string[]): Part[] => {
    const found = roles.map((role) => parts.get(role))
    if (parts.size === roles.length && found.every((part) => part !== undefined)) return found
    throw malformed(`${where} must have just the parts ${roles.join(', ')}`)
  }
  const holds = (part: Part, count: number): void => {
    const dtype = dtypeOf(part)
    if (dtype === undefined) return
    const needed = Math.ceil(count * widthOf(dtype))
    if (part.decodedLength !== needed)
      throw malformed(`${where} has ${part.decodedLength} bytes of ${dtype}, and its shape needs ${needed}`)
  }
  const indexCount = (part: Part, rank = 1): number => {
    // Python's ztensor 1.x stores whichever integers it is given.
    const isIndex = (version === 1 ? /^[iu]\d+$/ : /^u(32|64)$/).test(part.dtype) && part.type === undefined
    demand(
      isIndex,
      `${where} has indices of ${part.type === undefined ? part.dtype : quote(part.type)}: expected u64`,
    )
    const count = part.decodedLength / widthOf(dtypeOf(part) as string) / rank
    demand(Number.isInteger(count), `${where} has a broken number of indices`)
    return count
  }

  if (layout === 'dense') {
    holds(exactly('data')[0], sizeOf(shape))
  } else if (layout === DIALECTS[version].csr) {
    const [values, indices, indptr] = exactly('values', 'indices', 'indptr')
    demand(shape.length === 2, `${where} is CSR, but not a matrix`)
    demand(
      version === 1 || indices.dtype === indptr.dtype,
      `${where} has indices and indptr of different types`,
    )
    demand(indexCount(indptr) === shape[0] + 1, `indptr of ${where} must have ${shape[0] + 1} entries`)
    holds(values, indexCount(indices))
  } else if (layout === DIALECTS[version].coo) {
    const [values, coords] = exactly('values', 'coords')
    demand(shape.length > 0, `${where} is COO, but has no dimensions`)
    holds(values, indexCount(coords, shape.length))
  }
}
