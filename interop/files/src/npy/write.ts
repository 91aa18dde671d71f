import { bodyOf, DTYPES, describe, isDType, StringTensor, TensoError, Tensor, writeParts } from '#codec'
import type { Item } from '#storage'
import { refuseOptions, type SaveOptions } from '../options.js'
import { typeCode } from './descr.js'
import { encodeHeader } from './header.js'
import { encodeStrings } from './strings.js'

/** Writes one tensor as an npy file, which has no room for its name. */
export async function write(fd: number, items: Item[], options: SaveOptions): Promise<void> {
  refuseOptions('npy', options, [])
  if (items.length !== 1) {
    const message = `an npy file holds one tensor, but there are ${items.length}: save them as .npz`
    throw new TensoError('INVALID_ARGUMENT', message)
  }
  checkDType(items[0])
  await writeParts(fd, await encodeArray(items[0]), options.signal)
}

/** Refuses a dtype that NumPy would load as opaque bytes. */
export function checkDType(item: Item): void {
  const { dtype } = item
  if (dtype === 'string' || (isDType(dtype) && typeCode(DTYPES[dtype]))) return
  const wayOut = isDType(dtype) ? "cast('float32')" : 'dequantize()'
  const message = `${subjectOf(item)} is ${dtype}, which NumPy lacks: ${wayOut} it first, or use another format`
  throw new TensoError('UNSUPPORTED_DTYPE', message)
}

/** The header and the elements of an npy file, for an item that has passed `checkDType`. */
export async function encodeArray(item: Item): Promise<Uint8Array[]> {
  const value = await item.load()
  if (value instanceof StringTensor) {
    const { descr, data } = encodeStrings(value, subjectOf(item))
    return [encodeHeader(descr, value.shape), data]
  }
  if (!(value instanceof Tensor)) {
    const message = `${subjectOf(item)} is ${describe(value)}, but npy holds dense tensors and strings only`
    throw new TensoError('UNSUPPORTED_VALUE', `${message}: make it dense, or save it as .tenso`)
  }
  const info = DTYPES[value.dtype]
  return [encodeHeader(`${info.bits === 8 ? '|' : '<'}${typeCode(info)}`, value.shape), bodyOf(value)]
}

function subjectOf({ name }: Item): string {
  return name === '' ? 'the tensor' : `tensor ${JSON.stringify(name)}`
}
