import { extname } from 'node:path'
import { TensoError } from 'tenso-js'
import { EXTENSIONS, type SaveOptions, saveItems } from '#files'
import type { Catalog, Entry, Item } from '#storage'
import { STANDARD_STREAM, withInput } from '../input.js'
import { interruptible } from '../interrupt.js'
import { TABLE_FORMATS } from '../tables/formats.js'
import { isDescriptor, outputPath, printWritten } from '../target.js'
import { carryAttributes, keepsAttributes } from '../tensors/attributes.js'
import { select } from '../tensors/glob.js'
import { type TransformFlags, transformFor } from '../tensors/transform.js'
import { about, type Read, walk } from '../tensors/walk.js'
import { formatCount } from '../terminal/format.js'
import { printNote } from '../terminal/output.js'

type Format = NonNullable<SaveOptions['format']>

export interface TensorFlags extends TransformFlags {
  format?: string
  compress?: boolean
  only?: string[]
  force?: boolean
}

interface Target {
  path: string
  format: Format
}

/** Writes a file's tensors in another format, holding one at a time. */
export async function convertTensors(from: string, to: string, flags: TensorFlags): Promise<void> {
  if (flags.groupSize && !flags.quantize) throw new TensoError('USAGE', '--group-size needs --quantize')
  const format = formatOf(to, flags.format ?? (to === STANDARD_STREAM ? 'tenso' : undefined))
  const target = { path: outputPath(to, { binary: true, force: flags.force }), format }
  try {
    await withInput(from, (catalog) => writeTensors(catalog, target, flags))
  } catch (error) {
    // A reader that leaves early is no failure.
    if (!isDescriptor(target.path) || Object(Object(error).cause).code !== 'EPIPE') throw error
  }
}

/** Settled first, so that a slip of the finger does not cost a download or the whole of stdin. */
function formatOf(path: string, named: string | undefined): Format {
  const extension = named === undefined ? extname(path).toLowerCase() : `.${named}`
  const formats = [...new Set(EXTENSIONS.values())]
  const format = formats.find((name) => name === named) ?? EXTENSIONS.get(extension)
  if (format) return format
  const tables = Object.keys(TABLE_FORMATS)
  const message =
    named === undefined
      ? `${path} does not end in one of ${[...EXTENSIONS.keys(), ...tables.map((name) => `.${name}`)].join(', ')}: rename it, or add --format`
      : `--format is ${JSON.stringify(named)}: expected one of ${[...formats, ...tables].join(', ')}`
  throw new TensoError('UNKNOWN_FORMAT', message)
}

async function writeTensors(catalog: Catalog, { path, format }: Target, flags: TensorFlags): Promise<void> {
  const entries = select(catalog.entries, flags.only)
  checkReadable(entries)
  const { attributes, notes } = carryAttributes(catalog.attributes, entries, format)
  await walk('convert', entries.length, (read) => {
    const items = entries.map((entry) => ({
      ...itemOf(entry, read, flags, notes),
      attributes: keepsAttributes(entry, format) ? entry.attributes : undefined,
    }))
    return interruptible(() => saveItems(items, path, { format, attributes, compress: flags.compress }))
  })
  for (const note of notes) printNote(note)
  printWritten(path, format, formatCount(entries.length, 'tensor'))
}

function checkReadable(entries: readonly Entry[]): void {
  const [first, ...others] = entries.filter(({ unsupported }) => unsupported)
  if (!first) return
  const more = others.length > 0 ? ` (nor can ${others.length} more: see \`tenso inspect\`)` : ''
  const found = `tensor ${JSON.stringify(first.name)} cannot be read${more}: ${first.unsupported}`
  throw new TensoError('UNSUPPORTED', `${found}; choose the others with --only`)
}

function itemOf(entry: Entry, read: Read, flags: TensorFlags, notes: string[]): Item {
  const { dtype, apply } = transformFor(entry, flags, (note) => notes.push(note))
  return {
    name: entry.name,
    dtype,
    shape: entry.shape,
    load: () => about(entry, async () => apply(await read(entry))),
  }
}
