import { bodyOf, describe, TensoError, Tensor, writeParts } from '#codec'
import type { Item } from '#storage'
import { type BaseEntry, forEachNonFinite, fromTenso, StreamingEncoder } from '#tensogram'
import { refuseOptions, type SaveOptions } from '../options.js'

/** Writes one message, holding one tensor at a time. */
export async function write(fd: number, items: Item[], options: SaveOptions): Promise<void> {
  refuseOptions('Tensogram', options, ['attributes', 'compress'])
  const { attributes, compress, signal } = options
  const fs = process.getBuiltinModule('node:fs')
  const status = fs.fstatSync(fd)
  const base = items.map((item) => ({ ...item.attributes, name: item.name }))
  const pipeline = compress ? { compression: 'zstd', ...(compress !== true && { zstd_level: compress }) } : {}
  let written = Promise.resolve()
  const encoder = new StreamingEncoder(
    { base, _extra_: attributes as BaseEntry },
    {
      allowNan: true,
      allowInf: true,
      onBytes(chunk) {
        written = written.then(() => writeParts(fd, [chunk], signal))
        return written
      },
      onBackfill: (offset, bytes) => fs.writeSync(fd, bytes, 0, bytes.length, offset),
    },
  )
  try {
    for (const item of items) {
      const value = await denseValue(item)
      const { descriptor, data } = fromTenso(value)
      if (masksWouldChange(value)) await encoder.writeObjectPreEncoded(descriptor, bodyOf(value))
      else await encoder.writeObject({ ...descriptor, ...pipeline }, data)
    }
    // A pipe cannot go back to record the length.
    await (status.isFile() && status.size === 0 ? encoder.finishWithBackfill() : encoder.finish())
  } finally {
    // The descriptor must outlive the last write, whose failure, such as an abort, is the one to report.
    await written
  }
}

async function denseValue(item: Item): Promise<Tensor> {
  const value = await item.load()
  if (value instanceof Tensor) return value
  const found = `tensor ${JSON.stringify(item.name)} is ${describe(value)}, but Tensogram holds dense tensors only`
  throw new TensoError('UNSUPPORTED_VALUE', `${found}: make it dense, or save it as .zt or .tenso`)
}

/** A mask stands for both halves of a complex number, and so would lose a finite one. */
function masksWouldChange(value: Tensor): boolean {
  let found = false
  if (value.dtype.startsWith('complex')) {
    forEachNonFinite(bodyOf(value), value.dtype, true, () => {
      found = true
    })
  }
  return found
}
