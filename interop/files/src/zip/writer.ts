import { batches, checkSignal, roundUp, TensoError, writeParts } from '#codec'
import { createCrc32 } from '#storage'
import { deflate } from './engines.js'
import * as zip from './records.js'

const ALIGNMENT = 64
/** The extra field that Android's zipalign pads with: the alignment, then zeros. */
const EXTRA_ALIGNMENT = 0xd935
const VERSION = 20
const VERSION_64 = 45
const MADE_ON_UNIX = 0x0300
const REGULAR_FILE = 0o100644 * 0x10000
/** 1980-01-01, as in NumPy's archives: the same tensors give the same bytes. */
const DOS_TIME = 0x0021_0000
const PIECE_BYTES = 16 * 1024 * 1024

type Field = readonly [bytes: 2 | 4 | 8, value: number]

interface Written {
  readonly name: Uint8Array
  readonly headerOffset: number
  readonly size: number
  readonly crc: number
  storedSize: number
}

/** Writes an archive front to back, so a pipe will do. Stored members start on 64-byte boundaries. */
export class ZipWriter {
  private readonly members: Written[] = []
  private position = 0

  constructor(
    private readonly fd: number,
    private readonly compress: boolean,
    private readonly signal?: AbortSignal,
  ) {}

  /** Adds a member that is made of these parts. */
  async add(name: string, parts: readonly Uint8Array[]): Promise<void> {
    const pieces = [...batches(parts, PIECE_BYTES)].flat()
    const crc = await createCrc32()
    for (const piece of pieces) {
      checkSignal(this.signal)
      crc.update(piece)
    }
    const size = lengthOf(pieces)
    const headerOffset = this.position
    const member = { name: encodeName(name), headerOffset, size, storedSize: size, crc: crc.value() }
    this.members.push(member)
    if (this.compress) await this.writeDeflated(member, pieces)
    else await this.writeStored(member, pieces)
  }

  /** Writes the directory, which completes the archive. */
  async finish(): Promise<void> {
    const offset = this.position
    await this.write(this.members.flatMap((member) => this.directoryEntry(member)))
    const length = this.position - offset
    const count = this.members.length
    if (count >= 0xffff || this.position >= zip.SEE_ZIP64) {
      await this.write([
        pack([4, zip.END_64], [8, zip.END_64_BYTES - 12], [2, VERSION_64], [2, VERSION_64], [8, 0]),
        pack([8, count], [8, count], [8, length], [8, offset]),
        pack([4, zip.LOCATOR_64], [4, 0], [8, this.position], [4, 1]),
      ])
    }
    const listed: Field = [2, Math.min(count, 0xffff)]
    await this.write([pack([4, zip.END], [4, 0], listed, listed, narrow(length), narrow(offset), [2, 0])])
  }

  private writeStored(member: Written, pieces: Uint8Array[]): Promise<void> {
    const { name, size, crc } = member
    const wide = zip64Extra(size >= zip.SEE_ZIP64 ? [size, size] : [])
    const end = this.position + zip.LOCAL_HEADER_BYTES + name.length + wide.length + 6
    const zeros = new Uint8Array(roundUp(end, ALIGNMENT) - end)
    const extras = [wide, pack([2, EXTRA_ALIGNMENT], [2, 2 + zeros.length], [2, ALIGNMENT]), zeros]
    const fields = this.sharedFields(name, crc, size, size, wide.length > 0, extras)
    return this.write([pack([4, zip.LOCAL_HEADER], ...fields), name, ...extras, ...pieces])
  }

  /** The deflated size is known only afterwards, so it goes in a descriptor behind the data. */
  private async writeDeflated(member: Written, pieces: Uint8Array[]): Promise<void> {
    const { name, size, crc } = member
    // Deflate can add a little.
    const isWide = size * 1.01 >= zip.SEE_ZIP64
    const extra = zip64Extra(isWide ? [0, 0] : [])
    const unknown = isWide ? zip.SEE_ZIP64 : 0
    const fields = this.sharedFields(name, 0, unknown, unknown, isWide, [extra])
    await this.write([pack([4, zip.LOCAL_HEADER], ...fields), name, extra])
    const start = this.position
    for await (const piece of deflate(pieces)) await this.write([piece])
    member.storedSize = this.position - start
    const width = isWide ? 8 : 4
    await this.write([pack([4, zip.DATA_DESCRIPTOR], [4, crc], [width, member.storedSize], [width, size])])
  }

  private directoryEntry({ name, crc, size, storedSize, headerOffset }: Written): Uint8Array[] {
    const extra = zip64Extra([size, storedSize, headerOffset].filter((value) => value >= zip.SEE_ZIP64))
    const fields = this.sharedFields(name, crc, storedSize, size, extra.length > 0, [extra])
    return [
      pack([4, zip.DIRECTORY_ENTRY], [2, MADE_ON_UNIX | VERSION_64], ...fields),
      pack([2, 0], [2, 0], [2, 0], [4, REGULAR_FILE], narrow(headerOffset)),
      name,
      extra,
    ]
  }

  /** What a local header and a directory entry have in common. */
  private sharedFields(
    name: Uint8Array,
    crc: number,
    storedSize: number,
    size: number,
    isWide: boolean,
    extras: Uint8Array[],
  ): Field[] {
    return [
      [2, isWide ? VERSION_64 : VERSION],
      [2, zip.FLAG_UTF8 | (this.compress ? zip.FLAG_DESCRIPTOR : 0)],
      [2, this.compress ? zip.DEFLATED : zip.STORED],
      [4, DOS_TIME],
      [4, crc],
      narrow(storedSize),
      narrow(size),
      [2, name.length],
      [2, lengthOf(extras)],
    ]
  }

  private async write(parts: Uint8Array[]): Promise<void> {
    await writeParts(this.fd, parts, this.signal)
    this.position += lengthOf(parts)
  }
}

function encodeName(name: string): Uint8Array {
  const bytes = new TextEncoder().encode(name)
  // Python cuts a name at a NUL.
  if (bytes.length <= 0xffff && !/[\0\p{Surrogate}]/u.test(name)) return bytes
  const expected = 'at most 65535 bytes of well-formed text with no NUL'
  const message = `a ZIP member cannot be named ${JSON.stringify(name.slice(0, 80))}: expected ${expected}`
  throw new TensoError('INVALID_KEY', message)
}

function zip64Extra(values: number[]): Uint8Array {
  if (values.length === 0) return new Uint8Array(0)
  return pack([2, zip.EXTRA_64], [2, 8 * values.length], ...values.map((value): Field => [8, value]))
}

function narrow(value: number): Field {
  return [4, Math.min(value, zip.SEE_ZIP64)]
}

function pack(...fields: Field[]): Uint8Array {
  const bytes: number[] = []
  for (const [width, value] of fields) {
    for (let i = 0; i < width; i++) bytes.push(Math.floor(value / 256 ** i) % 256)
  }
  return Uint8Array.from(bytes)
}

function lengthOf(parts: readonly Uint8Array[]): number {
  return parts.reduce((sum, part) => sum + part.length, 0)
}
