import type { Hasher, Xxh3 } from '../platform/types.js'
import { hashShort, INITIAL_LANES, MAX_SHORT, mergeLanes, PRIME32_1, secret } from './xxh3-mix.js'

const STRIPE = 64
const STRIPES_PER_BLOCK = 16
const PENDING = 4 * STRIPE
const SCRAMBLE_KEY = 128
const LAST_STRIPE_KEY = 121

/** The upper half of a 32 by 32 bit product. A double's error is far below the 2^32 that is divided away. */
function productHigh(a: number, b: number, low: number): number {
  return (((a >>> 0) * (b >>> 0) - (low >>> 0)) * 2 ** -32 + 0.5) | 0
}

/** Lanes are 64 bits wide, held as a low and a high word. */
function addToLane(lanes: Int32Array, word: number, low: number, high: number): void {
  const before = lanes[word]
  const sum = (before + low) | 0
  const carry = ((before & low) | ((before | low) & ~sum)) >>> 31
  lanes[word] = sum
  lanes[word + 1] = (lanes[word + 1] + high + carry) | 0
}

function accumulate(lanes: Int32Array, input: DataView, at: number, keyAt: number): void {
  for (let word = 0; word < 16; word += 2) {
    const low = input.getInt32(at + 4 * word, true)
    const high = input.getInt32(at + 4 * word + 4, true)
    const a = low ^ secret.getInt32(keyAt + 4 * word, true)
    const b = high ^ secret.getInt32(keyAt + 4 * word + 4, true)
    const product = Math.imul(a, b)
    addToLane(lanes, word ^ 2, low, high)
    addToLane(lanes, word, product, productHigh(a, b, product))
  }
}

function scramble(lanes: Int32Array): void {
  for (let word = 0; word < 16; word += 2) {
    const low = lanes[word] ^ (lanes[word + 1] >>> 15) ^ secret.getInt32(SCRAMBLE_KEY + 4 * word, true)
    const high = lanes[word + 1] ^ secret.getInt32(SCRAMBLE_KEY + 4 * word + 4, true)
    lanes[word] = Math.imul(low, PRIME32_1)
    lanes[word + 1] = productHigh(low, PRIME32_1, lanes[word]) + Math.imul(high, PRIME32_1)
  }
}

/** Takes in the whole stripes of a range, and returns the new position within the block. */
function consume(lanes: Int32Array, stripe: number, input: DataView, start: number, end: number): number {
  for (let at = start; at + STRIPE <= end; at += STRIPE) {
    accumulate(lanes, input, at, 8 * stripe)
    stripe = (stripe + 1) % STRIPES_PER_BLOCK
    if (stripe === 0) scramble(lanes)
  }
  return stripe
}

class PortableHasher implements Hasher {
  readonly #lanes = new Int32Array(INITIAL_LANES.slice().buffer)
  /** The last stripe consumed, then the pending bytes: the final stripe may reach back into the former. */
  readonly #tail = new Uint8Array(STRIPE + PENDING)
  readonly #tailView = new DataView(this.#tail.buffer)
  #pending = 0
  #stripe = 0
  #length = 0

  update(bytes: Uint8Array): void {
    this.#length += bytes.length
    const taken = Math.min(bytes.length, PENDING - this.#pending)
    this.#tail.set(bytes.subarray(0, taken), STRIPE + this.#pending)
    this.#pending += taken
    if (taken === bytes.length) return

    this.#stripe = consume(this.#lanes, this.#stripe, this.#tailView, STRIPE, STRIPE + PENDING)
    // At least one byte always stays pending, since the final stripe is treated differently.
    this.#pending = ((bytes.length - taken - 1) % STRIPE) + 1
    const end = bytes.length - this.#pending
    const input = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
    this.#stripe = consume(this.#lanes, this.#stripe, input, taken, end)
    this.#tail.set(end > taken ? bytes.subarray(end - STRIPE, end) : this.#tail.subarray(PENDING))
    this.#tail.set(bytes.subarray(end), STRIPE)
  }

  digest(): Uint8Array {
    return new Uint8Array(BigUint64Array.of(this.#finish()).buffer)
  }

  #finish(): bigint {
    if (this.#length <= MAX_SHORT) return hashShort(new DataView(this.#tail.buffer, STRIPE, this.#length))
    const lanes = this.#lanes.slice()
    consume(lanes, this.#stripe, this.#tailView, STRIPE, STRIPE + this.#pending - 1)
    accumulate(lanes, this.#tailView, this.#pending, LAST_STRIPE_KEY)
    return mergeLanes(new DataView(lanes.buffer), this.#length)
  }
}

/** XXH3-64 in plain JavaScript. It is synchronous from the first call, which WebAssembly libraries are not. */
export const portableXxh3: Xxh3 = {
  createHasher: () => new PortableHasher(),
  hash(bytes) {
    const hasher = new PortableHasher()
    hasher.update(bytes)
    return hasher.digest()
  },
}
