import { readSync, writeSync } from 'node:fs'
import { errorOf } from '../protocol/errors.js'
import { decodeFrame, encodeFrame, FRAME_HEADER, frameLength } from '../protocol/frames.js'
import { type Reserve, type Reserved, WORKER_FD } from '../protocol/launch.js'
import type { Block } from '../protocol/messages.js'

function readExactly(length: number): Buffer {
  const bytes = Buffer.alloc(length)
  for (let done = 0; done < length; ) {
    try {
      const count = readSync(WORKER_FD.reservations, bytes, done, length - done, null)
      // The host has gone, and nobody is left to use the result.
      if (count === 0) process.exit()
      done += count
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EINTR') throw error
    }
  }
  return bytes
}

/** Asks the host for room in the store, and blocks until it answers. */
export function reserveFromHost(length: number): Block {
  const request: Reserve = { op: 'reserve', length }
  writeSync(WORKER_FD.reservations, encodeFrame([request]))
  const header = readExactly(FRAME_HEADER)
  const frame = Buffer.concat([header, readExactly(frameLength(header, 0) - FRAME_HEADER)])
  const [{ block, failure }] = decodeFrame<Reserved>(frame, 0)
  if (failure) throw errorOf(failure)
  return block as Block
}
