import type { Item } from '#storage'
import { type FileOptions, fileOutput, writeItems } from '#ztensor'
import { refuseOptions, type SaveOptions } from '../options.js'

/** Writes a `.zt` file, holding one tensor at a time. */
export async function write(fd: number, items: Item[], options: SaveOptions): Promise<void> {
  refuseOptions('ztensor', options, ['attributes', 'compress', 'checksum', 'version'])
  // The encoder checks the values of `version` and `checksum`.
  await writeItems(fileOutput(fd, options.signal), items, options as FileOptions)
}
