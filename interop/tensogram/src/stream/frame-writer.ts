// The bytes of a message whose objects are not known in advance.
import { joined } from '../bytes.js'
import { badArgument, FramingError, InvalidArgumentError } from '../errors.js'
import type { BaseEntry, DataObjectDescriptor, GlobalMetadata } from '../types.js'
import {
  type EncodedObject,
  FrameType,
  isMap,
  MessageFlag,
  mergePreceders,
  type ObjectIndex,
  POSTAMBLE_BYTES,
  planFrame,
  planTensorFrame,
  stampMetadata,
  writeHashes,
  writeIndex,
  writeMetadata,
  writePostamble,
  writePreamble,
} from '../wire/index.js'

const lengthOf = (parts: readonly Uint8Array[]): number =>
  parts.reduce((total, part) => total + part.length, 0)

/** Each step gives the next bytes of the message. One that throws has changed nothing. */
export class FrameWriter {
  /** The bytes given so far. */
  length = 0
  readonly #hashed: boolean
  readonly #descriptors: DataObjectDescriptor[] = []
  readonly #preceders: (BaseEntry | undefined)[] = []
  readonly #hashes: string[] = []
  readonly #index: ObjectIndex = { offsets: [], lengths: [] }
  #metadata: GlobalMetadata = {}
  #pending: BaseEntry | undefined

  constructor(hashed: boolean) {
    this.#hashed = hashed
  }

  get objectCount(): number {
    return this.#descriptors.length
  }

  header(metadata: GlobalMetadata): Uint8Array {
    const frame = this.#frame(FrameType.headerMetadata, writeMetadata(metadata))
    this.#metadata = structuredClone(metadata)
    return this.#emit([this.#preamble(true, 0), ...frame])
  }

  preceder(entry: BaseEntry): Uint8Array {
    if (!isMap(entry)) throw badArgument('the preceder', entry, 'a plain object')
    if ('_reserved_' in entry)
      throw new InvalidArgumentError('_reserved_ is written by the library: leave it out')
    if (this.#pending) throw new FramingError('writePreceder was called twice: expected an object in between')
    const frame = this.#precederFrame(entry)
    this.#pending = structuredClone(entry)
    return this.#emit(frame)
  }

  object(object: EncodedObject): Uint8Array {
    // The preamble had to announce preceders before any was known. An empty one makes that true.
    const lead = this.objectCount === 0 && !this.#pending ? this.#precederFrame({}) : []
    const plan = planTensorFrame(object, this.#hashed)
    const offset = this.length + lengthOf(lead)
    const bytes = this.#emit([...lead, ...plan.parts])
    this.#index.offsets.push(offset)
    this.#index.lengths.push(plan.length)
    if (plan.hash) this.#hashes.push(plan.hash)
    this.#descriptors.push(object.descriptor)
    this.#preceders.push(this.#pending)
    this.#pending = undefined
    return bytes
  }

  /** The footer frames and the postamble, and the preamble as it should have been. */
  footer(withLength: boolean): { footer: Uint8Array; preamble: Uint8Array } {
    if (this.#pending) throw new FramingError('a dangling preceder ends the message: write its object first')
    const metadata = mergePreceders(stampMetadata(this.#metadata, this.#descriptors), this.#preceders)
    const frames = [
      ...this.#frame(FrameType.footerMetadata, writeMetadata(metadata)),
      ...(this.#hashed ? this.#frame(FrameType.footerHashes, writeHashes(this.#hashes)) : []),
      ...this.#frame(FrameType.footerIndex, writeIndex(this.#index)),
    ]
    const totalLength = withLength ? this.length + lengthOf(frames) + POSTAMBLE_BYTES : 0
    const postamble = writePostamble({ firstFooterOffset: this.length, totalLength })
    return {
      footer: this.#emit([...frames, postamble]),
      preamble: this.#preamble(this.objectCount > 0, totalLength),
    }
  }

  #preamble(preceders: boolean, totalLength: number): Uint8Array {
    const always = MessageFlag.headerMetadata | MessageFlag.footerMetadata | MessageFlag.footerIndex
    const hashes = this.#hashed ? MessageFlag.hashed | MessageFlag.footerHashes : 0
    return writePreamble({ flags: always | hashes | (preceders ? MessageFlag.preceders : 0), totalLength })
  }

  #precederFrame(entry: BaseEntry): Uint8Array[] {
    return this.#frame(FrameType.preceder, writeMetadata({ base: [entry] }))
  }

  #frame(type: FrameType, body: Uint8Array): Uint8Array[] {
    return planFrame(type, [body], this.#hashed).parts
  }

  #emit(parts: readonly Uint8Array[]): Uint8Array {
    const bytes = joined(parts)
    this.length += bytes.length
    return bytes
  }
}
