// NaN and infinities are stored as zeros, with a mask for each kind that says where they were.
import { copyOf } from '#codec'
import { EncodingError } from '../errors.js'
import { emptyMask, forEachRun, setBit } from './bits.js'

/** The keys of a descriptor's `masks`, in the order of writing. A complex value takes the first that fits. */
export const MASK_KINDS = ['nan', 'inf+', 'inf-'] as const

/** What a mask marks. */
export type MaskKind = (typeof MASK_KINDS)[number]

/** Packed bits, one for each element, for the kinds that occur. */
export type Masks = Partial<Record<MaskKind, Uint8Array>>

/** A float, seen as 16-bit words: the leading word of every one holds its sign and its whole exponent. */
interface Layout {
  /** The words of one float. */
  words: number
  /** The floats of one element. */
  parts: number
  /** The exponent's bits in the leading word. */
  exponent: number
}

const LAYOUTS = new Map<string, Layout>([
  ['float16', { words: 1, parts: 1, exponent: 0x7c00 }],
  ['bfloat16', { words: 1, parts: 1, exponent: 0x7f80 }],
  ['float32', { words: 2, parts: 1, exponent: 0x7f80 }],
  ['float64', { words: 4, parts: 1, exponent: 0x7ff0 }],
  ['complex64', { words: 2, parts: 2, exponent: 0x7f80 }],
  ['complex128', { words: 4, parts: 2, exponent: 0x7ff0 }],
])

const SIGN = 0x8000
const NAN = 0
const POSITIVE = 1
const NEGATIVE = 2
const FINITE = 3

/** Visits each element that is not finite, in order. */
export function forEachNonFinite(
  bytes: Uint8Array,
  dtype: string,
  littleEndian: boolean,
  visit: (index: number, kind: MaskKind) => void,
): void {
  const layout = LAYOUTS.get(dtype)
  if (!layout) return
  const even = bytes.byteOffset % 2 === 0 ? bytes : copyOf(bytes)
  const words = new Uint16Array(even.buffer, even.byteOffset, Math.floor(even.length / 2))
  const lead = littleEndian ? layout.words - 1 : 0
  const exponent = inOrder(layout.exponent, littleEndian)
  const stride = layout.words * layout.parts
  let at = findExponent(words, lead, layout.words, exponent)
  while (at < words.length) {
    const index = Math.floor(at / stride)
    const end = (index + 1) * stride
    let kind = FINITE
    for (; at < end; at += layout.words) kind = Math.min(kind, classify(words, at, layout, littleEndian))
    visit(index, MASK_KINDS[kind])
    at = findExponent(words, at, layout.words, exponent)
  }
}

/** The first of every `step` words that has all the bits of `exponent`. Every float that is written passes here. */
function findExponent(words: Uint16Array, start: number, step: number, exponent: number): number {
  const { length } = words
  let at = start
  for (const last = length - 3 * step; at < last; at += 4 * step) {
    if (
      (words[at] & exponent) === exponent ||
      (words[at + step] & exponent) === exponent ||
      (words[at + 2 * step] & exponent) === exponent ||
      (words[at + 3 * step] & exponent) === exponent
    ) {
      break
    }
  }
  while (at < length && (words[at] & exponent) !== exponent) at += step
  return at
}

function classify(words: Uint16Array, lead: number, layout: Layout, littleEndian: boolean): number {
  const leading = inOrder(words[lead], littleEndian)
  if ((leading & layout.exponent) !== layout.exponent) return FINITE
  let fraction = leading & ~(SIGN | layout.exponent)
  for (let i = 1; i < layout.words; i++) fraction |= words[littleEndian ? lead - i : lead + i]
  if (fraction !== 0) return NAN
  return leading & SIGN ? NEGATIVE : POSITIVE
}

/**
 * Replaces NaN and infinities with zeros, in a copy, or refuses those that are not allowed.
 * If every value is finite, `bytes` comes back as it is, with no masks.
 */
export function substituteNonFinite(
  bytes: Uint8Array,
  dtype: string,
  littleEndian: boolean,
  { allowNan, allowInf }: { allowNan?: boolean; allowInf?: boolean },
): { bytes: Uint8Array; masks: Masks } {
  const masks: Masks = {}
  const layout = LAYOUTS.get(dtype)
  if (!layout) return { bytes, masks }
  const size = 2 * layout.words * layout.parts
  let copy: Uint8Array | undefined
  forEachNonFinite(bytes, dtype, littleEndian, (index, kind) => {
    if (!(kind === 'nan' ? allowNan : allowInf)) throw refusal(kind, index, dtype)
    copy ??= copyOf(bytes)
    for (let at = index * size; at < (index + 1) * size; at++) copy[at] = 0
    masks[kind] ??= emptyMask(bytes.length / size)
    setBit(masks[kind], index)
  })
  return { bytes: copy ?? bytes, masks }
}

/**
 * Writes the plain NaN or infinity over the masked elements, in place: `bytes` must not be a view of a message.
 * For a range, `first` is the index in the masks of the first element of `bytes`.
 */
export function restoreNonFinite(
  bytes: Uint8Array,
  dtype: string,
  littleEndian: boolean,
  masks: Masks,
  first = 0,
): void {
  const layout = LAYOUTS.get(dtype)
  if (!layout)
    throw new EncodingError(`a ${dtype} object has masks, which only floats and complex values can`)
  const { exponent, words, parts } = layout
  const size = 2 * words * parts
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  const quiet = (exponent & -exponent) >> 1
  const leadingWords = { nan: exponent | quiet, 'inf+': exponent, 'inf-': SIGN | exponent }
  const lead = littleEndian ? 2 * (words - 1) : 0
  for (const kind of MASK_KINDS) {
    const mask = masks[kind]
    if (!mask) continue
    const leading = leadingWords[kind]
    forEachRun(mask, first, first + bytes.length / size, (from, to) => {
      for (let at = (from - first) * size; at < (to - first) * size; at += 2 * words) {
        for (let i = 0; i < 2 * words; i += 2) view.setUint16(at + i, i === lead ? leading : 0, littleEndian)
      }
    })
  }
}

function inOrder(word: number, littleEndian: boolean): number {
  return littleEndian ? word : ((word & 0xff) << 8) | (word >> 8)
}

function refusal(kind: MaskKind, index: number, dtype: string): Error {
  const value = { nan: 'NaN', 'inf+': '+Inf', 'inf-': '-Inf' }[kind]
  const option = kind === 'nan' ? 'allowNan' : 'allowInf'
  return new EncodingError(
    `${value} at element ${index} of a ${dtype} array: pass ${option} to keep it in a mask`,
  )
}
