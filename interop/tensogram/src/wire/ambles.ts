// The 24 bytes at each end of a message.
import { hex, truncated } from '#codec'
import { FramingError } from '../errors.js'
import {
  END_MAGIC,
  hasMarker,
  MAGIC,
  POSTAMBLE_BYTES,
  PREAMBLE_BYTES,
  readUint,
  WIRE_VERSION,
  writeUint,
} from './layout.js'

export interface Preamble {
  /** Bits of `MessageFlag`. */
  flags: number
  /** 0 if the message was streamed. */
  totalLength: number
}

export interface Postamble {
  /** From the message's start. The postamble's own offset if there is no footer frame. */
  firstFooterOffset: number
  /** 0 if the message was streamed. */
  totalLength: number
}

/** Refuses input that ends before `needed` bytes. */
export function need(what: string, needed: number, available: number): void {
  if (needed <= available) return
  const { message, code } = truncated(what, needed, Math.max(0, available))
  throw new FramingError(message, { code })
}

export function readPreamble(bytes: Uint8Array, at = 0): Preamble {
  need('a Tensogram preamble', PREAMBLE_BYTES, bytes.length - at)
  if (!hasMarker(bytes, at, MAGIC)) {
    const found = hex(bytes.subarray(at, at + MAGIC.length))
    throw new FramingError(`invalid magic ${found}: a Tensogram message starts with TENSOGRM`, {
      code: 'BAD_MAGIC',
    })
  }
  const version = readUint(bytes, at + 8, 2)
  if (version !== WIRE_VERSION) {
    const message = `unsupported message version ${version}: expected ${WIRE_VERSION}; encode the data again`
    throw new FramingError(message, { code: 'UNSUPPORTED_VERSION' })
  }
  const totalLength = readUint(bytes, at + 16, 8)
  if (totalLength !== 0 && totalLength < PREAMBLE_BYTES + POSTAMBLE_BYTES) {
    throw new FramingError(`the message claims ${totalLength} bytes, too few for its preamble and postamble`)
  }
  return { flags: readUint(bytes, at + 10, 2), totalLength }
}

export function writePreamble({ flags, totalLength }: Preamble): Uint8Array {
  const bytes = new Uint8Array(PREAMBLE_BYTES)
  bytes.set(MAGIC)
  writeUint(bytes, 8, 2, WIRE_VERSION)
  writeUint(bytes, 10, 2, flags)
  writeUint(bytes, 16, 8, totalLength)
  return bytes
}

export function readPostamble(bytes: Uint8Array, at = 0): Postamble {
  need('a Tensogram postamble', POSTAMBLE_BYTES, bytes.length - at)
  if (!hasMarker(bytes, at + 16, END_MAGIC)) {
    const found = hex(bytes.subarray(at + 16, at + POSTAMBLE_BYTES))
    throw new FramingError(`invalid end magic ${found}: a Tensogram message ends with 39277777`)
  }
  return { firstFooterOffset: readUint(bytes, at, 8), totalLength: readUint(bytes, at + 8, 8) }
}

export function writePostamble({ firstFooterOffset, totalLength }: Postamble): Uint8Array {
  const bytes = new Uint8Array(POSTAMBLE_BYTES)
  writeUint(bytes, 0, 8, firstFooterOffset)
  writeUint(bytes, 8, 8, totalLength)
  bytes.set(END_MAGIC, 16)
  return bytes
}
