// A table, so that the numbers can be selected and read aloud. Sentences enter it only as text nodes.
import type { Tensor } from 'tenso-js'

/** From this similarity on, white is easier to read on a cell than black. */
const DARK = 0.65

/** Fills the table with the similarity of each pair of sentences. */
export function drawHeatMap(table: HTMLTableElement, sentences: string[], vectors: Tensor<'float32'>): void {
  const width = vectors.shape[1]
  const rows = sentences.map((_, row) => vectors.data.subarray(row * width, (row + 1) * width))
  table.replaceChildren()
  const columns = sentences.map((sentence, index) => heading('col', sentence, String(index + 1)))
  table
    .createTHead()
    .insertRow()
    .append(document.createElement('td'), ...columns)
  const body = table.createTBody()
  for (const [index, sentence] of sentences.entries()) {
    const number = Object.assign(document.createElement('span'), {
      className: 'number',
      textContent: `${index + 1} `,
    })
    const cells = rows.map((other) => cell(dot(rows[index], other)))
    body.insertRow().append(heading('row', sentence, number, sentence), ...cells)
  }
}

/** The cosine too, as the vectors have length 1. */
function dot(a: Float32Array, b: Float32Array): number {
  return a.reduce((sum, x, i) => sum + x * b[i], 0)
}

function heading(scope: 'row' | 'col', title: string, ...content: (Node | string)[]): HTMLElement {
  const th = Object.assign(document.createElement('th'), { scope, title })
  th.append(...content)
  return th
}

function cell(similarity: number): HTMLElement {
  const td = document.createElement('td')
  td.textContent = similarity.toFixed(2).replace('-0.00', '0.00')
  td.style.setProperty('--heat', `${100 * Math.min(Math.max(similarity, 0), 1)}%`)
  td.classList.toggle('dark', similarity >= DARK)
  return td
}
