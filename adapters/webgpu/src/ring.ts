// A few staging buffers that take turns, so that the host and the GPU work at the same time.
import { invalidArgument, roundUp, TensoError } from '#codec'
import { checked, fail, MapMode, mapped, Usage, WORD_BYTES } from './device.js'

/** The option of every streamed transfer. */
export interface RingOptions {
  /** The size of each of the three staging buffers: a multiple of 4. Default 4 MiB. */
  chunkBytes?: number
}

/** One for the host, one for the GPU, and one to spare either a wait. */
export const SLOTS = 3
const DEFAULT_CHUNK_BYTES = 4 * 2 ** 20

interface Slot {
  readonly buffer: GPUBuffer
  /** Settles when the last copy is done and the buffer is mapped. */
  ready: Promise<unknown>
}

/** Fills in the default. */
export function chunkBytesOf(options: RingOptions | undefined): number {
  const chunkBytes = options?.chunkBytes ?? DEFAULT_CHUNK_BYTES
  if (Number.isSafeInteger(chunkBytes) && chunkBytes > 0 && chunkBytes % WORD_BYTES === 0) return chunkBytes
  throw invalidArgument('chunkBytes', chunkBytes, 'a positive multiple of 4')
}

/** The staging buffers of one transfer, each made when it is first needed. */
export class Ring {
  readonly #device: GPUDevice
  readonly #mode: 'read' | 'write'
  readonly #size: number
  readonly #slots: Slot[] = []

  constructor(device: GPUDevice, mode: 'read' | 'write', chunkBytes: number) {
    this.#device = device
    this.#mode = mode
    this.#size = roundUp(chunkBytes, WORD_BYTES)
  }

  /** The slot whose turn it is for chunk number `index`. */
  slot(index: number): Slot {
    this.#slots[index % SLOTS] ??= this.#create()
    return this.#slots[index % SLOTS]
  }

  /** Submits a copy to or from a slot, and asks for its mapping back. */
  submit(slot: Slot, copy: () => void): void {
    const device = this.#device
    let mapping: Promise<void> | undefined
    const accepted = checked(device, () => {
      copy()
      mapping = handled(mapped(device, slot.buffer, MapMode[this.#mode]))
    })
    slot.ready = handled(Promise.all([slot.ready, accepted]).then(() => mapping))
  }

  /** Waits for a slot, lends its memory for one synchronous call, and unmaps it. */
  async access(slot: Slot, use: (memory: Uint8Array) => void): Promise<void> {
    await slot.ready
    try {
      use(new Uint8Array(slot.buffer.getMappedRange()))
      slot.buffer.unmap()
    } catch (cause) {
      await fail(this.#device, cause)
    }
  }

  /** Waits for every copy. */
  async drain(): Promise<void> {
    for (const { ready } of this.#slots) await ready
  }

  destroy(): void {
    for (const { buffer } of this.#slots) buffer.destroy()
  }

  #create(): Slot {
    const writes = this.#mode === 'write'
    const usage = writes ? Usage.mapWrite | Usage.copySource : Usage.mapRead | Usage.copyTarget
    let buffer!: GPUBuffer
    const ready = handled(
      checked(this.#device, () => {
        buffer = this.#device.createBuffer({ size: this.#size, usage, mappedAtCreation: writes })
      }),
    )
    if (buffer) return { buffer, ready }
    throw new TensoError('OUT_OF_MEMORY', `the GPU has no room for a staging buffer of ${this.#size} bytes`)
  }
}

/** A failure waits for its slot's turn, which may never come: it must not end the process meanwhile. */
function handled<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => {})
  return promise
}
