import { isDeepStrictEqual } from 'node:util'
import type { Catalog, Entry } from '#storage'
import { EXIT } from '../exit.js'
import { checkStdinOnce, inputName, withInput } from '../input.js'
import { compare, type Mismatch, type Tolerance } from '../tensors/compare.js'
import { select } from '../tensors/glob.js'
import { about, type Read, walk } from '../tensors/walk.js'
import { formatCount, formatName, formatNumber, formatShape } from '../terminal/format.js'
import { printJson } from '../terminal/json.js'
import { failureOf, print, printFailure, printNote } from '../terminal/output.js'
import { printTable } from '../terminal/table.js'
import { type Span, styled } from '../terminal/text.js'

interface Flags extends Tolerance {
  ignoreDtype?: boolean
  only?: string[]
  json?: boolean
}

interface Pair {
  name: string
  a?: Entry
  b?: Entry
}

interface Difference {
  name: string
  change: 'removed' | 'added' | 'changed'
  dtype?: string[]
  shape?: (readonly number[])[]
  /** Present if the elements cannot be compared, though the shapes are equal. */
  layout?: string[]
  values?: Mismatch
}

/** `tenso diff`: compares the tensors of two files by name, whatever their formats. */
export async function diff(first: string, second: string, flags: Flags): Promise<void> {
  try {
    checkStdinOnce([first, second])
    await withInput(first, (a) =>
      withInput(second, (b) => report([first, second].map(inputName), a, b, flags)),
    )
  } catch (error) {
    printFailure(failureOf(error))
    process.exitCode = EXIT.trouble
  }
}

async function report(files: string[], a: Catalog, b: Catalog, flags: Flags): Promise<void> {
  const pairs = select(pairUp(a.entries, b.entries), flags.only)
  const differences: Difference[] = []
  await walk('diff', 2 * pairs.length, async (read) => {
    for (const pair of pairs) {
      const difference = await differenceOf(pair, read, flags)
      if (difference) differences.push(difference)
    }
  })
  const equal = differences.length === 0
  const attributesEqual = isDeepStrictEqual({ ...a.attributes }, { ...b.attributes })
  if (!equal) process.exitCode = EXIT.different
  if (flags.json) return printJson({ equal, attributesEqual, tensors: pairs.length, differences })

  printTable(differences.map((difference) => rowOf(difference, files)))
  const total = formatCount(pairs.length, 'tensor')
  if (!equal) print()
  print(
    equal
      ? styled('green', `No differences in ${total}`)
      : `Differences in ${differences.length} of ${total}`,
  )
  if (!attributesEqual) printNote("the files' attributes differ, which does not count as a difference")
}

function pairUp(first: readonly Entry[], second: readonly Entry[]): Pair[] {
  // An `.npy` file has no name to give its tensor, which therefore stands for any lone one.
  if (first.length === 1 && second.length === 1 && !(first[0].name && second[0].name)) {
    return [{ name: first[0].name || second[0].name, a: first[0], b: second[0] }]
  }
  const pairs = new Map<string, Pair>(first.map((a) => [a.name, { name: a.name, a }]))
  for (const b of second) pairs.set(b.name, { ...pairs.get(b.name), name: b.name, b })
  return [...pairs.values()]
}

async function differenceOf({ name, a, b }: Pair, read: Read, flags: Flags): Promise<Difference | undefined> {
  if (!a || !b) return { name, change: a ? 'removed' : 'added' }
  const found: Partial<Difference> = {}
  if (a.dtype !== b.dtype && !flags.ignoreDtype) found.dtype = [a.dtype, b.dtype]
  if (String(a.shape) !== String(b.shape)) found.shape = [a.shape, b.shape]
  else {
    const values = await about(a, async () => compare(await read(a), await read(b), flags))
    if (!values) found.layout = [a.layout, b.layout]
    else if (values.count > 0) found.values = values
  }
  return Object.keys(found).length > 0 ? { name, change: 'changed', ...found } : undefined
}

function rowOf({ name, change, dtype, shape, layout, values }: Difference, files: string[]): Span[] {
  if (change === 'removed') return [styled('red', `- ${formatName(name)}`), `only in ${files[0]}`]
  if (change === 'added') return [styled('green', `+ ${formatName(name)}`), `only in ${files[1]}`]
  const details = [
    dtype?.join(' → '),
    shape?.map(formatShape).join(' → '),
    layout && `the elements do not pair up (${layout.join(' → ')})`,
    values && `${values.count.toLocaleString('en-US')} of ${formatCount(values.total, 'value')} changed`,
    values?.maxDifference && `by up to ${formatNumber(values.maxDifference)}`,
  ]
  return [styled('yellow', `~ ${formatName(name)}`), details.filter(Boolean).join(', ')]
}
