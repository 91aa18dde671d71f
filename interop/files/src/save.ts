import {
  abortable,
  checkSignal,
  fileFailure,
  invalidArgument,
  locate,
  TensoError,
  writeAtomically,
} from '#codec'
import { type Item, itemsOf } from '#storage'
import { EXTENSIONS, WRITERS } from './formats.js'
import type { SaveOptions } from './options.js'

/**
 * Writes tensors in the format that the path's extension names. Node only.
 * The file is replaced only once all is written, so values may be mapped from the very file that they replace.
 *
 * @example
 * await saveFile({ weight, bias }, 'model.safetensors')
 */
export async function saveFile(values: object, path: string | URL, options?: SaveOptions): Promise<void> {
  await saveItems(await abortable(itemsOf(values, options?.registry), options?.signal), path, options)
}

/** As `saveFile`, for tensors that are loaded one at a time. */
export async function saveItems(items: Item[], path: string | URL, options: SaveOptions = {}): Promise<void> {
  if (typeof path !== 'string' && !(path instanceof URL))
    throw invalidArgument('the path', path, 'a string or a file: URL')
  const place = String(locate(path))
  try {
    const { write } = await writerFor(place, options.format)
    checkSignal(options.signal)
    await writeAtomically(place, async (fd) => {
      await write(fd, items, options)
      checkSignal(options.signal)
    })
  } catch (error) {
    throw fileFailure('write', place, error)
  }
}

function writerFor(path: string, named: SaveOptions['format']) {
  const extension = /\.[^./\\]*$/.exec(path)?.[0].toLowerCase() ?? ''
  const format = named ?? EXTENSIONS.get(extension)
  const writer = format && Object.hasOwn(WRITERS, format) ? WRITERS[format] : undefined
  if (writer) return writer()
  const message = named
    ? `the format is ${JSON.stringify(named)}: expected one of ${Object.keys(WRITERS).join(', ')}`
    : `the extension is ${extension || 'missing'}: expected one of ${[...EXTENSIONS.keys()].join(', ')}`
  throw new TensoError('UNKNOWN_FORMAT', message)
}
