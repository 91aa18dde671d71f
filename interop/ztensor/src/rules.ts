// The rules that a manifest alone decides: where blobs lie, and what each layout is made of.
import { sizeOf } from '#codec'
import {
  DIALECTS,
  demand,
  type Manifest,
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
      const where = `tensor ${quote(name)}, at ${offset},`
      const spans = files.get(shard)
      demand(spans, `${where} names a shard that is not in the table`)
      const end = shard === undefined ? dataEnd : (shards.get(shard)?.size ?? 0) - V2_FOOTER
      demand(offset >= alignment && offset % alignment === 0, `${where} is not on a multiple of ${alignment}`)
      demand(offset + length <= end, `${where} has ${length} bytes, but the data ends at ${end}`)
      if (length > 0) spans.push(part)
    }
  }
  if (version === 1) return
  for (const spans of files.values()) {
    spans.sort((a, b) => a.offset - b.offset)
    for (let i = 1; i < spans.length; i++) {
      const [a, b] = [spans[i - 1], spans[i]]
      const isSame = a.offset === b.offset && a.length === b.length
      demand(isSame || a.offset + a.length <= b.offset, `the blobs at ${a.offset} and ${b.offset} overlap`)
    }
  }
}

/** A dense or sparse object has the parts of its layout, and they have the sizes that its shape implies. */
export function checkLayout(name: string, { shape, layout, parts }: StoredObject, version: Version): void {
  const where = `tensor ${quote(name)}`
  const exactly = (...roles: string[]): Part[] => {
    const found = roles.flatMap((role) => parts.get(role) ?? [])
    demand(
      found.length === roles.length && parts.size === roles.length,
      `${where} must have just the parts ${roles.join(', ')}`,
    )
    return found
  }
  const holds = (part: Part, count: number): void => {
    const dtype = dtypeOf(part)
    if (dtype === undefined) return
    const needed = Math.ceil(count * widthOf(dtype))
    demand(
      part.decodedLength === needed,
      `${where} has ${part.decodedLength} bytes of ${dtype}, and its shape needs ${needed}`,
    )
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
