// Lends Arrow our LZ4 and zstd for the length of one read.
import type { Codec } from 'apache-arrow'
import { TensoError } from 'tenso-js'
import { ByteBudget, inflateFrame, type Limits, loadZstd, readUint64, type Zstd } from '#codec'
import { corrupt } from './ipc-metadata.js'
import { arrow } from './peer.js'

/** Each compressed buffer follows its size after decompression. */
const SIZE_BYTES = 8

type Inflate = (frame: Uint8Array, size: number) => Uint8Array

let zstd: Zstd | undefined

/** Runs a synchronous read. If it meets zstd before that is loaded, it is run again afterwards. */
export async function withDecompression<T>(limits: Required<Limits>, read: () => T): Promise<T> {
  const zstdNeeded = new TensoError('UNSUPPORTED', 'zstd is not loaded')
  const budget = new ByteBudget(limits)
  const { compressionRegistry: registry, CompressionType } = arrow
  const ours = new Map([
    [
      CompressionType.LZ4_FRAME,
      codec(budget, (frame, size) => inflateFrame(frame, 0, frame.length, size).data),
    ],
    [
      CompressionType.ZSTD,
      codec(budget, (frame, size) => {
        if (!zstd) throw zstdNeeded
        return zstd.decompress(frame, { size })
      }),
    ],
  ])
  // The registry is the application's too, so its entries are put back before any other code runs.
  const theirs = [...ours.keys()].map((type) => [type, registry.get(type)] as const)
  try {
    for (const [type, entry] of ours) registry.set(type, entry)
    return read()
  } catch (error) {
    if (error !== zstdNeeded) throw error
  } finally {
    for (const [type, entry] of theirs) registry.set(type, entry as Codec)
  }
  await prepareZstd()
  return withDecompression(limits, read)
}

/** Loads zstd, so that no read has to be run again. */
export async function prepareZstd(): Promise<void> {
  zstd ??= await loadZstd()
}

function codec(budget: ByteBudget, inflate: Inflate): Codec {
  return {
    decode(frame) {
      // Arrow does not pass the size on, but its argument is a view of the bytes that follow it.
      const size = readUint64(new Uint8Array(frame.buffer, frame.byteOffset - SIZE_BYTES, SIZE_BYTES), 0)
      if (size === 0) return new Uint8Array(0)
      budget.spend('a compressed buffer', size)
      try {
        return inflate(frame, size)
      } catch (cause) {
        if (size !== frame.length || (cause as TensoError).code === 'UNSUPPORTED') throw cause
        throw corrupt(
          'a buffer states its compressed size in place of its full size, as apache-arrow for JavaScript ' +
            'wrongly writes it; write the table without compression',
          cause,
        )
      }
    },
  }
}
