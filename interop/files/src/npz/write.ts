import { invalidArgument } from '#codec'
import type { Item } from '#storage'
import { checkDType, encodeArray } from '../npy/write.js'
import { refuseOptions, type SaveOptions } from '../options.js'
import { ZipWriter } from '../zip/writer.js'

/** Writes what `numpy.savez` does, with aligned members, or with `compress` what `savez_compressed` does. */
export async function write(fd: number, items: Item[], options: SaveOptions): Promise<void> {
  refuseOptions('npz', options, ['compress'])
  const { compress = false, signal } = options
  if (typeof compress !== 'boolean') throw invalidArgument('compress', compress, 'true or false for npz')
  for (const item of items) checkDType(item)
  const archive = new ZipWriter(fd, compress, signal)
  for (const item of items) await archive.add(`${item.name}.npy`, await encodeArray(item))
  await archive.finish()
}
