/// <reference lib="es2024.string" />
// Both messages are a packet and a string. A protobuf library would copy the packet, and could not align it.
import { allocate, decodeUtf8, invalidArgument, type Plan, TensoError, truncated } from '#codec'

/** The field numbers of a message. */
export interface Layout {
  readonly packet: number
  readonly text: number
}

export const REQUEST: Layout = { text: 1, packet: 2 }
export const RESPONSE: Layout = { packet: 1, text: 2 }

const Wire = { varint: 0, fixed64: 1, bytes: 2, groupStart: 3, groupEnd: 4, fixed32: 5 } as const
/** grpc-js receives each message into a new buffer, after this many bytes of framing. */
const FRAME_PREFIX = 5
const WIDEST_ELEMENT = 8
const MAX_VARINT_BYTES = 10
const MAX_GROUP_DEPTH = 100
const SPACE = 0x20

/**
 * Writes a message, and the packet straight into it. The text field comes twice, and protobuf keeps the last:
 * the first is filler that puts the packet where a receiver on grpc-js can view it.
 */
export function writeMessage(layout: Layout, packet: Plan, text: string, maxBytes: number): Buffer {
  const textBytes = Buffer.from(text)
  const packetHead = fieldHead(layout.packet, packet.byteLength)
  const unpadded = FRAME_PREFIX + fieldHead(layout.text, 0).length + packetHead.length
  const filler = (WIDEST_ELEMENT - (unpadded % WIDEST_ELEMENT)) % WIDEST_ELEMENT
  const head = [...fieldHead(layout.text, filler), ...new Array<number>(filler).fill(SPACE), ...packetHead]
  const textHead = fieldHead(layout.text, textBytes.length)
  const packetEnd = head.length + packet.byteLength
  const length = packetEnd + textHead.length + textBytes.length
  if (length > maxBytes) {
    const found = `the message has ${length} bytes, over the limit of ${maxBytes}`
    throw new TensoError('LIMIT_EXCEEDED', `${found}: raise maxBytes to allow it`)
  }
  const message = allocate(length)
  message.set(head)
  packet.writeAt(message, head.length)
  message.set(textHead, packetEnd)
  message.set(textBytes, packetEnd + textHead.length)
  return Buffer.from(message.buffer, message.byteOffset, length)
}

/** Reads a message, skipping unknown fields. The packet is a view of it; an absent field is empty. */
export function readMessage(layout: Layout, message: Uint8Array): { packet: Uint8Array; text: string } {
  const cursor = new Cursor(message)
  const groups: number[] = []
  let [packetStart, packetEnd, textStart, textEnd] = [0, 0, 0, 0]
  while (cursor.at < message.length) {
    const tag = cursor.varint()
    if (tag < 8 || tag >= 2 ** 32) throw malformed(`a field numbered ${Math.floor(tag / 8)}`)
    const field = tag >>> 3
    switch (tag & 7) {
      case Wire.varint:
        cursor.varint()
        break
      case Wire.fixed64:
        cursor.skip(8)
        break
      case Wire.fixed32:
        cursor.skip(4)
        break
      case Wire.groupStart:
        if (groups.push(field) > MAX_GROUP_DEPTH) throw malformed(`groups over ${MAX_GROUP_DEPTH} deep`)
        break
      case Wire.groupEnd:
        if (groups.pop() !== field) throw malformed('the end of a group that is not open')
        break
      case Wire.bytes: {
        const start = cursor.skip(cursor.varint())
        if (groups.length > 0) break
        if (field === layout.packet) [packetStart, packetEnd] = [start, cursor.at]
        if (field === layout.text) [textStart, textEnd] = [start, cursor.at]
        break
      }
      default:
        throw malformed(`a field of wire type ${tag & 7}`)
    }
  }
  if (groups.length > 0) throw malformed('a group with no end')
  return { packet: message.subarray(packetStart, packetEnd), text: decodeUtf8(message, textStart, textEnd) }
}

/** Refuses what a string field could not carry unchanged. */
export function checkText(name: string, text: string): string {
  if (typeof text === 'string' && text.isWellFormed()) return text
  throw invalidArgument(name, text, 'a string with no lone surrogate')
}

class Cursor {
  at = 0
  private readonly bytes: Uint8Array

  constructor(bytes: Uint8Array) {
    this.bytes = bytes
  }

  /** Moves on, and returns where it was. */
  skip(length: number): number {
    const start = this.at
    if (start + length > this.bytes.length)
      throw truncated('a protobuf field', length, this.bytes.length - start)
    this.at += length
    return start
  }

  /** Inexact above 2^53, which no tag or length reaches. */
  varint(): number {
    for (let count = 0, scale = 1, value = 0; count < MAX_VARINT_BYTES; count++, scale *= 128) {
      const byte = this.bytes[this.skip(1)]
      value += (byte & 0x7f) * scale
      if (byte < 0x80) return value
    }
    throw malformed(`an integer of more than ${MAX_VARINT_BYTES} bytes`)
  }
}

function fieldHead(field: number, length: number): number[] {
  const head = [(field << 3) | Wire.bytes]
  let rest = length
  for (; rest >= 0x80; rest = Math.floor(rest / 128)) head.push((rest % 128) | 0x80)
  return [...head, rest]
}

function malformed(found: string): TensoError {
  return new TensoError('MALFORMED', `the message is not protobuf: it has ${found}`)
}
