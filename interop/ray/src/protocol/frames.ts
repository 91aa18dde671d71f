// A frame is a batch of messages: u32 length of the JSON, u32 length of the bytes, a JSON array, and then the
// inline bytes of its payloads, in order. In the JSON a payload's `bytes` is their length.
import type { Payload } from './messages.js'

export interface Message {
  op: string
  payloads?: Payload[]
}

export const FRAME_HEADER = 8

export function encodeFrame(messages: Message[]): Buffer {
  const attachments: Uint8Array[] = []
  let attached = 0
  const detach = (payload: Payload): unknown => {
    if (!payload.bytes) return payload
    attachments.push(payload.bytes)
    attached += payload.bytes.length
    return { ...payload, bytes: payload.bytes.length }
  }
  const json = JSON.stringify(
    messages.map((message) =>
      message.payloads ? { ...message, payloads: message.payloads.map(detach) } : message,
    ),
  )

  const jsonLength = Buffer.byteLength(json)
  const frame = Buffer.allocUnsafe(FRAME_HEADER + jsonLength + attached)
  frame.writeUInt32LE(jsonLength, 0)
  frame.writeUInt32LE(attached, 4)
  let position = FRAME_HEADER + frame.write(json, FRAME_HEADER)
  for (const bytes of attachments) {
    frame.set(bytes, position)
    position += bytes.length
  }
  return frame
}

/** The length of the frame whose header is at `start`. */
export function frameLength(bytes: Buffer, start: number): number {
  return FRAME_HEADER + bytes.readUInt32LE(start) + bytes.readUInt32LE(start + 4)
}

/** The messages of the whole frame at `start`. Their inline bytes are views of it. */
export function decodeFrame<Incoming extends Message>(bytes: Buffer, start: number): Incoming[] {
  let position = start + FRAME_HEADER + bytes.readUInt32LE(start)
  const messages: Incoming[] = JSON.parse(bytes.toString('utf8', start + FRAME_HEADER, position))
  for (const { payloads } of messages) {
    for (const payload of payloads ?? []) {
      const length: unknown = payload.bytes
      if (typeof length !== 'number') continue
      payload.bytes = new Uint8Array(bytes.buffer, bytes.byteOffset + position, length)
      position += length
    }
  }
  return messages
}
