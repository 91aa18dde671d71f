// Where things are in a contiguous Blosc2 frame: a header, chunks, a chunk of their offsets, and a trailer.

/** Places in the frame's header, which is MessagePack of fixed widths, and so big-endian. */
export const FRAME = {
  headerBytes: 11,
  frameBytes: 16,
  compressor: 27,
  decodedBytes: 30,
  storedBytes: 39,
  typeSize: 48,
  chunkBytes: 58,
  lastFilter: 76,
  compressorId: 77,
  end: 97,
} as const

/** How a frame starts: an array of 14, of which the first is "b2frame\0". */
export const MAGIC = [0x9e, 0xa8, 0x62, 0x32, 0x66, 0x72, 0x61, 0x6d, 0x65, 0]

/** Places in a chunk's header, which is little-endian. */
export const CHUNK = {
  flags: 2,
  typeSize: 3,
  decodedBytes: 4,
  blockBytes: 8,
  storedBytes: 12,
  firstFilter: 16,
  lastFilter: 21,
  compressorId: 22,
  moreFlags: 31,
  end: 32,
} as const

/** A chunk's flags. The top three bits name the compressor. */
export const FLAGS = { longHeader: 5, verbatim: 2, unsplit: 16 } as const

/** A view of exactly these bytes. */
export const viewOf = (bytes: Uint8Array): DataView =>
  new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
