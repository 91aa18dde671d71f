const MIN_SLACK = 2 ** 25

/**
 * Says when clients should collect their garbage. V8 cannot know that a small ref holds a large object, and
 * an idle process never collects at all, so the store would otherwise fill with what nobody can reach.
 */
export class Pressure {
  readonly #capacity: number
  /** The least that was held since the last collection: an estimate of what is live. */
  #lowWater = 0

  constructor(capacity: number) {
    this.#capacity = capacity
  }

  /** Called before each reservation, with the bytes held so far and the bytes wanted. */
  callsForCollection(held: number, wanted: number): boolean {
    this.#lowWater = Math.min(this.#lowWater, held)
    const slack = Math.max(MIN_SLACK, 4 * wanted, this.#lowWater / 2)
    if (held + wanted - this.#lowWater <= Math.min(slack, this.#capacity / 4)) return false
    this.#lowWater = held + wanted
    return held > 0
  }
}
