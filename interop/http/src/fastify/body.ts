import type { Readable } from 'node:stream'
import { allocateOwned, copyInto, TensoError } from '#codec'
import { checkBodyLength } from '../protocol.js'
import type { Settings } from './settings.js'

/** The first buffer of a body whose length is not declared. */
const FIRST_CAPACITY = 64 * 1024

/**
 * Copies each chunk of an upload to its place in one aligned buffer, and keeps no chunk.
 * `declared` is only a forecast, since a hook of the app may have put a decoder in front of the stream.
 */
export function readBody(stream: Readable, declared: number, limits: Settings): Promise<Uint8Array> {
  const { maxBytes, idleTimeoutMs } = limits
  return new Promise((resolve, reject) => {
    checkBodyLength(declared, maxBytes)
    let buffer = new Uint8Array(0)
    let length = 0

    const grow = (needed: number): void => {
      const capacity = needed <= declared ? declared : Math.max(FIRST_CAPACITY, 2 * needed)
      // Uninitialised, so that pages cost nothing until their bytes arrive.
      const larger = allocateOwned(Math.min(capacity, Math.floor(maxBytes)))
      copyInto(larger, 0, buffer.subarray(0, length))
      buffer = larger
    }
    const onData = (chunk: Uint8Array): void => {
      const needed = length + chunk.length
      try {
        checkBodyLength(needed, maxBytes)
        if (needed > buffer.length) grow(needed)
        buffer.set(chunk, length)
        length = needed
        timer.refresh()
      } catch (error) {
        fail(error)
      }
    }
    const onEnd = (): void => {
      stop()
      // The handler can reach the whole buffer, which must not show what the memory held before.
      resolve(buffer.fill(0, length).subarray(0, length))
    }
    const onBroken = (cause?: unknown): void => {
      fail(new TensoError('TRUNCATED', `the upload broke off after ${length} bytes`, { cause }))
    }
    const onQuiet = (): void => {
      const seen = length
      // A handler that blocked the process makes timers fire before waiting data is read.
      setImmediate(() => {
        if (length > seen) return
        fail(new TensoError('TIMEOUT', `the upload stalled for ${idleTimeoutMs} ms after ${length} bytes`))
      })
    }
    const fail = (error: unknown): void => {
      stop()
      buffer = new Uint8Array(0)
      reject(error)
    }
    const stop = (): void => {
      clearTimeout(timer)
      // The listener for 'error' stays, as one that comes late would end the process.
      stream.off('data', onData).off('end', onEnd).off('close', onBroken)
    }

    const timer = setTimeout(onQuiet, idleTimeoutMs)
    stream.on('data', onData).on('end', onEnd).on('close', onBroken).on('error', onBroken)
    if (stream.destroyed) onBroken()
    else stream.resume()
  })
}
