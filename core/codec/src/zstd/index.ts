import { type Bytes, bytesOf } from '../bytes.js'
import { invalidArgument, TensoError } from '../errors.js'
import { checkLimit, overLimit } from '../limits.js'
import { allocateOwned, copyInto } from '../memory.js'
import { type Engine, loadEngine } from './engines.js'
import { corrupt, type Frame, splitFrames } from './frames.js'

const MIN_LEVEL = -131_072
const MAX_LEVEL = 22

/** What decompressed data must come to: exactly `size` bytes, or at most `maxBytes`. */
export type ZstdSize = { size: number } | { maxBytes: number }

/** Synchronous zstd. */
export interface Zstd {
  /** One frame, which states its size. The level is 1 to 22, or negative for more speed; default 3. */
  compress(bytes: Bytes, level?: number): Uint8Array
  /** Decodes any number of frames into aligned memory of its own. Skippable frames are passed over. */
  decompress(bytes: Bytes, expected: ZstdSize): Uint8Array<ArrayBuffer>
}

let loading: Promise<Zstd> | undefined

/**
 * Loads zstd on the first call.
 *
 * @example const data = (await loadZstd()).decompress(bytes, { size: 4096 })
 */
export function loadZstd(): Promise<Zstd> {
  loading ??= loadEngine().then(
    (engine): Zstd => ({
      compress: (bytes, level = 3) => compress(engine, bytesOf(bytes, 'the data'), level),
      decompress: (bytes, expected) => decompress(engine, bytesOf(bytes, 'the zstd data'), expected),
    }),
    (cause) => {
      loading = undefined
      throw new TensoError('UNSUPPORTED_PLATFORM', `zstd could not be loaded: ${cause}`, { cause })
    },
  )
  return loading
}

function compress(engine: Engine, bytes: Uint8Array, level: number): Uint8Array {
  if (!Number.isInteger(level) || level < MIN_LEVEL || level > MAX_LEVEL) {
    throw invalidArgument('the zstd level', level, `an integer from ${MIN_LEVEL} to ${MAX_LEVEL}`)
  }
  try {
    return bytesOf(engine.compress(bytes, level), 'the frame')
  } catch (cause) {
    if (cause instanceof TensoError) throw cause
    const message = `zstd has no room for ${bytes.length} bytes at level ${level}: use a lower level`
    throw new TensoError('LIMIT_EXCEEDED', message, { cause })
  }
}

function decompress(engine: Engine, bytes: Uint8Array, expected: ZstdSize): Uint8Array<ArrayBuffer> {
  const isExact = 'size' in expected
  const limit = isExact ? checkLimit('size', expected.size) : checkLimit('maxBytes', expected.maxBytes)
  const wrongSize = (found: string): TensoError =>
    isExact
      ? corrupt(`it holds ${found} bytes, and ${limit} were declared`)
      : overLimit(`the zstd data holds ${found} bytes`, 'maxBytes', limit)

  const frames = splitFrames(bytes)
  const least = frames.reduce((total, frame) => total + frame.least, 0)
  const most = frames.reduce((total, frame) => total + frame.most, 0)
  if (least > limit) throw wrongSize(`at least ${least}`)
  if (isExact && most < limit) throw wrongSize(`at most ${most}`)

  let length = 0
  const parts = frames.map((frame) => {
    const room = Math.floor(limit - length)
    const part = frame.least > room ? undefined : decode(engine, frame, room)
    if (!part) throw wrongSize(`more than ${limit}`)
    length += part.length
    return part
  })
  if (isExact && length !== limit) throw wrongSize(String(length))

  const data = allocateOwned(length)
  let at = 0
  for (const part of parts) {
    copyInto(data, at, part)
    at += part.length
  }
  return data
}

/** Gives undefined if the frame needs more room. */
function decode(engine: Engine, frame: Frame, room: number): Uint8Array | undefined {
  let data: Uint8Array | undefined
  try {
    data = engine.decompress(frame.bytes, Math.min(frame.most, room))
  } catch (cause) {
    throw cause instanceof TensoError ? cause : corrupt('a frame does not decode', cause)
  }
  if (data ? data.length < frame.least : frame.most <= room) throw corrupt('a frame misstates its size')
  return data
}
