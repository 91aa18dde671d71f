import { allocate, allocateOwned } from '../memory.js'
import type { DumpOptions } from '../packet/planner.js'
import { batches } from './batches.js'
import { planPacketAsync } from './resolve.js'
import { byteSink, type Sink } from './sink.js'

/** Options of `writeStream` and `dump`. */
export interface WriteOptions extends DumpOptions {
  /** Stops the call, which then fails with the code `ABORTED`. */
  signal?: AbortSignal
}

/** A packet up to this size is copied, and goes out in one write. */
const MAX_COPIED = 16 * 1024
/** The most that waits in the sink at a time. */
const BATCH_BYTES = 4 * 2 ** 20

/**
 * Writes one packet, and resolves to its length once the sink has taken it. The sink is left open.
 * Leave the value unchanged until then. Bodies of 16 KiB or more are written as views of it, so with a sink
 * that passes chunks on, such as `PassThrough`, leave it unchanged until they have been read.
 *
 * @example
 * await writeStream(tensor(new Float32Array(6), [2, 3]), socket)
 */
export function writeStream(value: object, sink: Sink, options?: WriteOptions): Promise<number> {
  try {
    const output = byteSink(sink)
    return output.use(options?.signal, async () => {
      const planned = planPacketAsync(value, options)
      const plan = planned instanceof Promise ? await planned : planned
      if (plan.byteLength <= MAX_COPIED) {
        const packet = output.takesPooled ? allocate(plan.byteLength) : allocateOwned(plan.byteLength)
        plan.writeAt(packet, 0)
        await output.write([packet], true)
      } else {
        for (const batch of batches(plan.parts(), BATCH_BYTES)) await output.write(batch)
      }
      return plan.byteLength
    })
  } catch (error) {
    return Promise.reject(error)
  }
}
