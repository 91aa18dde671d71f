import { checkSignal } from '../stream/failures.js'
import { planPacketAsync } from '../stream/resolve.js'
import type { WriteOptions } from '../stream/write.js'
import { writeAtomically, writeParts } from './output.js'
import { type FilePath, fileFailure, inTurn, locate, type OpenFile } from './system.js'

/**
 * Writes one packet to a file, with no copy of large bodies, and resolves to its length. Node only.
 * A path is replaced atomically; a descriptor is written at its position and left open.
 * `alignEntries` is on by default, so that `load` can map a bundle. Leave the value unchanged until the end.
 *
 * @example
 * await dump({ weights, bias }, 'model.tenso', { checkIntegrity: true })
 */
export async function dump(
  value: object,
  file: FilePath | OpenFile,
  options?: WriteOptions,
): Promise<number> {
  const place = locate(file)
  const signal = options?.signal
  const write = async () => {
    checkSignal(signal)
    const plan = await planPacketAsync(value, { ...options, alignEntries: options?.alignEntries ?? true })
    const writeTo = (fd: number) => writeParts(fd, plan.parts(), signal)
    await (typeof place === 'number' ? writeTo(place) : writeAtomically(place, writeTo))
    return plan.byteLength
  }
  try {
    return await (typeof place === 'number' ? inTurn(place, signal, write) : write())
  } catch (error) {
    throw fileFailure('write', place, error)
  }
}
