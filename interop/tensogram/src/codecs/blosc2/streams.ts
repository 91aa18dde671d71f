// The compressors inside a chunk, by the number that its flags give them.
import { unzlibSync, zlibSync } from 'fflate'
import { compressBlock, inflateBlock } from '#codec'
import { damaged, refused } from '../checks.js'
import { zstdEngine } from '../zstd-engine.js'
import { inflateBloscLz } from './blosclz.js'

const BLOSCLZ = 0
const LZ4 = 1
const ZLIB = 3
const ZSTD = 4

/** A compressor that we write with. */
export interface Compressor {
  readonly name: string
  /** Its number in a chunk's flags. */
  readonly format: number
  /** Its number in the headers, which tell lz4 from lz4hc. */
  readonly id: number
  /** May give undefined if it saves nothing. The level is 1 to 9. */
  compress(bytes: Uint8Array, level: number): Uint8Array | undefined
}

const ZLIB_LEVELS = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9] as const

const lz4: Compressor = {
  name: 'lz4',
  format: LZ4,
  id: 1,
  compress(bytes) {
    const target = new Uint8Array(bytes.length)
    const length = compressBlock(bytes, target)
    return length === undefined ? undefined : target.subarray(0, length)
  },
}

/** What is written for each `blosc2_codec`. */
export const COMPRESSORS: Readonly<Record<string, Compressor>> = {
  lz4,
  lz4hc: lz4,
  blosclz: lz4,
  zlib: {
    name: 'zlib',
    format: ZLIB,
    id: 4,
    compress: (bytes, level) => zlibSync(bytes, { level: ZLIB_LEVELS[level] }),
  },
  // Blosc spreads its nine levels over zstd's.
  zstd: {
    name: 'zstd',
    format: ZSTD,
    id: 5,
    compress: (bytes, level) => zstdEngine().compress(bytes, 2 * level - 1),
  },
}

function adler32(bytes: Uint8Array): number {
  let sum = 1
  let sumOfSums = 0
  for (let i = 0; i < bytes.length; i++) {
    sum = (sum + bytes[i]) % 65521
    sumOfSums = (sumOfSums + sum) % 65521
  }
  return (sumOfSums << 16) | sum
}

function inflateZlib(source: Uint8Array, target: Uint8Array): number {
  // fflate drops what does not fit and skips the checksum, so the checksum is what shows both.
  const { length } = unzlibSync(source, { out: target })
  const stated = new DataView(source.buffer, source.byteOffset, source.length).getInt32(source.length - 4)
  if (adler32(target) !== stated) throw new Error('the zlib checksum is wrong')
  return length
}

function inflateZstd(source: Uint8Array, target: Uint8Array): number {
  target.set(zstdEngine().decompress(source, { size: target.length }))
  return target.length
}

const INFLATERS = new Map<number, (source: Uint8Array, target: Uint8Array) => number>([
  [BLOSCLZ, inflateBloscLz],
  [LZ4, (source, target) => inflateBlock(source, target, 0)],
  [ZLIB, inflateZlib],
  [ZSTD, inflateZstd],
])

/** Fills `target` exactly. */
export function inflateStream(format: number, source: Uint8Array, target: Uint8Array): void {
  const inflate = INFLATERS.get(format)
  if (!inflate) throw refused(`blosc2 compressor ${format} is not one of blosclz, lz4, zlib and zstd`)
  // A zstd that cannot load is no fault of the data.
  if (format === ZSTD) zstdEngine()
  let length: number
  try {
    length = inflate(source, target)
  } catch (cause) {
    throw damaged('blosc2', 'a stream does not decompress', cause)
  }
  if (length !== target.length) throw damaged('blosc2', `a stream holds ${length} of ${target.length} bytes`)
}
