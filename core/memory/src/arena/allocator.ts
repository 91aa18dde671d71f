interface Hole {
  offset: number
  length: number
}

/**
 * Hands out ranges of an address space. It takes the lowest one that fits, because pages that have been
 * used before are far cheaper to write than new ones.
 */
export class RangeAllocator {
  /** In address order; no two touch, and none touches `end`. */
  readonly #holes: Hole[] = []
  #end = 0
  #used = 0

  constructor(
    readonly capacity: number,
    readonly granule: number,
  ) {}

  /** Where the highest range in use ends. */
  get end(): number {
    return this.#end
  }

  get used(): number {
    return this.#used
  }

  /** The room that a range of `length` bytes takes. */
  footprint(length: number): number {
    return Math.max(1, Math.ceil(length / this.granule)) * this.granule
  }

  /** The offset of a free range, or undefined if none is large enough. */
  allocate(length: number): number | undefined {
    const size = this.footprint(length)
    const index = this.#holes.findIndex((hole) => hole.length >= size)
    const offset = index < 0 ? this.#end : this.#holes[index].offset
    if (index >= 0) {
      const hole = this.#holes[index]
      hole.offset += size
      hole.length -= size
      if (hole.length === 0) this.#holes.splice(index, 1)
    } else if (offset + size <= this.capacity) this.#end += size
    else return undefined
    this.#used += size
    return offset
  }

  /** Takes back a range, given as it was allocated. */
  free(offset: number, length: number): void {
    const holes = this.#holes
    const freed = { offset, length: this.footprint(length) }
    this.#used -= freed.length

    let first = this.#firstHoleAfter(offset)
    let last = first
    if (holes[last]?.offset === offset + freed.length) freed.length += holes[last++].length
    if (first > 0 && holes[first - 1].offset + holes[first - 1].length === offset) {
      freed.offset = holes[--first].offset
      freed.length += holes[first].length
    }

    if (freed.offset + freed.length < this.#end) holes.splice(first, last - first, freed)
    else {
      holes.length = first
      this.#end = freed.offset
    }
  }

  #firstHoleAfter(offset: number): number {
    let low = 0
    let high = this.#holes.length
    while (low < high) {
      const middle = (low + high) >>> 1
      if (this.#holes[middle].offset < offset) low = middle + 1
      else high = middle
    }
    return low
  }
}
