// The constants of wire format 3, and its big-endian integers.

/** The only version that is read and written. */
export const WIRE_VERSION = 3

const ascii = (text: string): Uint8Array => new TextEncoder().encode(text)

export const MAGIC = ascii('TENSOGRM')
export const END_MAGIC = ascii('39277777')
export const FRAME_MAGIC = ascii('FR')
export const FRAME_END = ascii('ENDF')

export const PREAMBLE_BYTES = 24
export const POSTAMBLE_BYTES = 24
export const FRAME_HEADER_BYTES = 16
/** The hash and `ENDF`. */
export const FRAME_FOOTER_BYTES = 12
/** The descriptor's offset, the hash and `ENDF`. */
export const TENSOR_FOOTER_BYTES = 20
/** Zeros follow a frame up to a multiple of this, from the message's start. */
export const FRAME_ALIGNMENT = 8

export const FrameType = {
  headerMetadata: 1,
  headerIndex: 2,
  headerHashes: 3,
  footerHashes: 5,
  footerIndex: 6,
  footerMetadata: 7,
  preceder: 8,
  tensor: 9,
} as const
export type FrameType = (typeof FrameType)[keyof typeof FrameType]

/** The bits of the preamble's flags. */
export const MessageFlag = {
  headerMetadata: 1,
  footerMetadata: 2,
  headerIndex: 4,
  footerIndex: 8,
  headerHashes: 16,
  footerHashes: 32,
  preceders: 64,
  hashed: 128,
} as const

/** The bits of a frame's flags. */
export const FrameFlag = { descriptorLast: 1, hashed: 2 } as const

/** The parts of a message, in the order in which their frames come. */
export const Phase = { header: 0, body: 1, footer: 2 } as const

/** The part of a message to which a frame belongs. */
export function phaseOf(type: FrameType): number {
  if (type <= FrameType.headerHashes) return Phase.header
  return type >= FrameType.preceder ? Phase.body : Phase.footer
}

/** Whether `marker` stands at `at`. */
export function hasMarker(bytes: Uint8Array, at: number, marker: Uint8Array): boolean {
  for (let i = 0; i < marker.length; i++) if (bytes[at + i] !== marker[i]) return false
  return true
}

/** Reads a big-endian integer of `width` bytes. Past 2^53 it is rounded, and longer than any input. */
export function readUint(bytes: Uint8Array, at: number, width: number): number {
  let value = 0
  for (let i = 0; i < width; i++) value = value * 256 + bytes[at + i]
  return value
}

/** Writes a big-endian integer of `width` bytes. */
export function writeUint(bytes: Uint8Array, at: number, width: number, value: number): void {
  for (let i = width - 1, rest = value; i >= 0; i--, rest = Math.floor(rest / 256)) bytes[at + i] = rest % 256
}
