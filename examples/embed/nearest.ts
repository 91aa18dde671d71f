import type { Tensor } from 'tenso-js'
import { printable } from './command.js'
import type { Line } from './lines.js'

const KEPT = 5
const SHOWN_CHARACTERS = 200

/** The lines most like a query among those seen so far. */
export class Nearest {
  readonly #query: Float32Array
  #best: (Line & { cosine: number })[] = []

  constructor(query: Float32Array) {
    this.#query = query
  }

  consider(lines: Line[], { data, shape }: Tensor<'float32'>): void {
    // Every vector has length 1, so a dot product is a cosine.
    const scored = lines.map((line, row) => ({
      ...line,
      cosine: this.#query.reduce((sum, value, i) => sum + value * data[row * shape[1] + i], 0),
    }))
    this.#best = [...this.#best, ...scored].sort((a, b) => b.cosine - a.cosine).slice(0, KEPT)
  }

  toString(): string {
    const rows = this.#best.map(({ cosine, place, text }) => {
      const shown = text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}...` : text
      return printable(`${cosine.toFixed(3).padStart(7)}  ${place}  ${shown.trim()}`)
    })
    return rows.join('\n')
  }
}
