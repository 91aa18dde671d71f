/** First in, first out, in constant time: `Array.shift` is linear on long arrays. */
export class Queue<Item> {
  #incoming: Item[] = []
  /** In reverse: the next item is the last. */
  #outgoing: Item[] = []

  get length(): number {
    return this.#incoming.length + this.#outgoing.length
  }

  push(item: Item): void {
    this.#incoming.push(item)
  }

  /** Puts an item at the front. */
  unshift(item: Item): void {
    this.#outgoing.push(item)
  }

  peek(): Item | undefined {
    return this.#outgoing.at(-1) ?? this.#incoming[0]
  }

  shift(): Item | undefined {
    if (this.#outgoing.length === 0) {
      const emptied = this.#outgoing
      this.#outgoing = this.#incoming.reverse()
      this.#incoming = emptied
    }
    return this.#outgoing.pop()
  }

  toArray(): Item[] {
    return this.#outgoing.toReversed().concat(this.#incoming)
  }

  /** Removes and yields every item, those pushed meanwhile included. */
  *drain(): Generator<Item> {
    while (this.length > 0) yield this.shift() as Item
  }
}
