import { bytesOf, detached, typedArrayName } from '../bytes.js'
import { invalidArgument, TensoError } from '../errors.js'
import { allocateOwned } from '../memory.js'
import { listOf } from '../objects.js'
import { decodeUtf8, SHORT_TEXT, utf8Encoder } from '../text.js'
import { checkOffsets, offsetsOf, positionOf } from './indices.js'

/**
 * Strings, held end to end in UTF-8 and decoded as they are fetched. A `Uint8Array` item is stored as it is.
 *
 * @example
 * [...new StringTensor(['a', 'é'])]
 */
export class StringTensor implements Iterable<string> {
  readonly length: number
  /** Where each item starts in `data`, and where the last one ends. */
  readonly offsets: BigUint64Array
  readonly data: Uint8Array

  constructor(strings: Iterable<string | Uint8Array>) {
    const items = listOf(strings, 'the list of strings')
    const lengths = items.map(storedLength)
    this.length = items.length
    this.offsets = offsetsOf(lengths)
    this.data = join(items, lengths, Number(this.offsets[items.length]))
  }

  /** Wraps text that is already laid end to end, with no copy. */
  static fromOffsets(offsets: BigUint64Array, data: Uint8Array): StringTensor {
    if (typedArrayName(offsets) !== 'BigUint64Array')
      throw invalidArgument('offsets', offsets, 'a BigUint64Array')
    if (typedArrayName(data) !== 'Uint8Array') throw invalidArgument('the data', data, 'a Uint8Array')
    const text = bytesOf(data, 'the data')
    checkOffsets('offsets', offsets, text.length)
    return Object.assign(Object.create(StringTensor.prototype), {
      length: offsets.length - 1,
      offsets,
      data: text,
    })
  }

  /** Always one dimension. */
  get shape(): readonly number[] {
    return [this.length]
  }

  /** One string; a negative index counts from the end. Throws `MALFORMED` if the item is not UTF-8. */
  at(index: number): string | undefined {
    const position = positionOf(index, this.length)
    return position === undefined ? undefined : decodeItem(this, position)
  }

  /** The bytes of one item, as a view. */
  bytesAt(index: number): Uint8Array | undefined {
    const position = positionOf(index, this.length)
    if (position === undefined) return undefined
    checkAttached(this)
    return this.data.subarray(Number(this.offsets[position]), Number(this.offsets[position + 1]))
  }

  *[Symbol.iterator](): IterableIterator<string> {
    for (let i = 0; i < this.length; i++) yield decodeItem(this, i)
  }

  toString(): string {
    return `StringTensor[${this.length}]`
  }
}

/** Refuses strings whose buffers no longer hold them all. */
export function checkAttached(strings: StringTensor): void {
  const { offsets, data, length } = strings
  if (Number(offsets[length]) !== data.length) throw detached(String(strings))
}

function decodeItem(strings: StringTensor, position: number): string {
  const { data, offsets } = strings
  checkAttached(strings)
  try {
    return decodeUtf8(data, Number(offsets[position]), Number(offsets[position + 1]))
  } catch (cause) {
    throw new TensoError('MALFORMED', `item ${position} is not UTF-8 text: bytesAt() gives its bytes`, {
      cause,
    })
  }
}

function storedLength(item: string | Uint8Array, index: number): number {
  if (typeof item !== 'string') {
    if (typedArrayName(item) === 'Uint8Array') return bytesOf(item, `item ${index}`).length
    throw invalidArgument(`item ${index}`, item, 'a string or a Uint8Array')
  }
  let length = item.length
  for (let i = 0; i < item.length; i++) {
    const code = item.codePointAt(i) as number
    if (code < 0x80) continue
    if (code >= 0xd800 && code < 0xe000) {
      const message = `item ${index} has a lone surrogate at ${i}, which UTF-8 cannot hold: use toWellFormed()`
      throw new TensoError('INVALID_ARGUMENT', message)
    }
    length += code < 0x800 ? 1 : 2
    if (code > 0xffff) i++
  }
  return length
}

function join(
  items: readonly (string | Uint8Array)[],
  lengths: readonly number[],
  total: number,
): Uint8Array {
  const data = allocateOwned(total)
  let at = 0
  items.forEach((item, index) => {
    const length = lengths[index]
    if (typeof item !== 'string') data.set(item, at)
    else if (length > SHORT_TEXT || length > item.length)
      utf8Encoder.encodeInto(item, data.subarray(at, at + length))
    else for (let i = 0; i < length; i++) data[at + i] = item.charCodeAt(i)
    at += length
  })
  return data
}
