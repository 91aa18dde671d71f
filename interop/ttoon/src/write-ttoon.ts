import type { Tree } from './builders.js'
import { serializeError } from './errors.js'
import { type Delimiter, ROOT_ITEM_STEP, type SerializeOptions } from './options.js'
import { type Path, withPath } from './path.js'
import { formatKey, formatScalar, Scalar } from './scalars.js'
import { cellSeparator, formatHeader, isFieldName } from './table.js'

type Entries = Map<string, Tree>

/** A tree as T-TOON. Of the forms that a value has, it takes one that the reference reader knows. */
export function writeTtoon(root: Tree, options: Required<SerializeOptions>): string {
  return withPath((path) => new TtoonWriter(options, path).document(root))
}

/** Each `margin` is the spaces that start a line. */
class TtoonWriter {
  #text = ''
  readonly #step: string

  constructor(
    private readonly options: Required<SerializeOptions>,
    private readonly path: Path,
  ) {
    this.#step = ' '.repeat(options.indentSize)
  }

  document(root: Tree): string {
    if (root instanceof Scalar) return `${this.#scalar(root)}\n`
    if (!Array.isArray(root)) this.#entries(root, '')
    else if (root.length === 0) return '[]\n'
    else if (!this.#flatList(root, '')) this.#items(root, '')
    return this.#text
  }

  #entries(entries: Entries, margin: string, except?: string): void {
    for (const [key, value] of entries) {
      if (key === except) continue
      this.path.push(key)
      this.#text += margin + formatKey(key, 'ttoon')
      if (!Array.isArray(value)) this.#afterKey(value, margin + this.#step)
      else if (!this.#flatList(value, margin + this.#step)) {
        this.#text += `[${value.length}]`
        this.#afterKey(value, margin + this.#step)
      }
      this.path.pop()
    }
  }

  #afterKey(value: Tree, margin: string): void {
    if (value instanceof Scalar) {
      this.#text += `: ${this.#scalar(value)}\n`
      return
    }
    this.#text += ':\n'
    if (Array.isArray(value)) this.#items(value, margin)
    else this.#entries(value, margin)
  }

  /** Writes a list on its header's line, or as a table, if it is of scalars or of like rows. */
  #flatList(items: Tree[], margin: string): boolean {
    const { delimiter } = this.options
    if (items.every(isScalar)) {
      this.#text +=
        items.length > 0 ? `${formatHeader(items.length, [], delimiter)} ${this.#cells(items)}\n` : '[0]:\n'
      return true
    }
    const fields = commonFields(items, delimiter)
    if (!fields) return false
    this.#text += `${formatHeader(items.length, fields, delimiter)}\n`
    for (const [index, row] of items.entries()) {
      this.path.push(index)
      this.#text += `${margin}${this.#cells(row as Entries)}\n`
      this.path.pop()
    }
    return true
  }

  #cells(cells: Tree[] | Entries): string {
    const texts: string[] = []
    for (const [step, cell] of cells.entries()) {
      this.path.push(step)
      texts.push(this.#scalar(cell as Scalar))
      this.path.pop()
    }
    return texts.join(cellSeparator(this.options.delimiter))
  }

  #items(items: Tree[], margin: string): void {
    for (const [index, item] of items.entries()) {
      this.path.push(index)
      if (item instanceof Scalar) this.#text += `${margin}- ${this.#scalar(item)}\n`
      else if (Array.isArray(item)) throw noForm('a list directly inside a list')
      else this.#objectItem(item, margin)
      this.path.pop()
    }
  }

  /** The reference reader takes a header after a dash for a string, so that line has none, and no empty list. */
  #objectItem(entries: Entries, margin: string): void {
    const first = [...entries].find(([, value]) => !Array.isArray(value) || value.length > 0)
    if (!first)
      throw noForm(`an item that is an object ${entries.size > 0 ? 'of empty lists only' : 'with no keys'}`)
    const [key, value] = first
    const inner = margin === '' && !isScalar(value) ? ' '.repeat(ROOT_ITEM_STEP) : margin + this.#step
    this.path.push(key)
    this.#text += `${margin}- ${formatKey(key, 'ttoon')}`
    this.#afterKey(value, inner + this.#step)
    this.path.pop()
    this.#entries(entries, inner, key)
  }

  #scalar(scalar: Scalar): string {
    return formatScalar(scalar, 'ttoon', this.options.binaryFormat)
  }
}

function isScalar(tree: Tree): tree is Scalar {
  return tree instanceof Scalar
}

/** The keys that all items have in one order, if each has only scalars and a header can hold them. */
function commonFields(items: Tree[], delimiter: Delimiter): string[] | undefined {
  const fields = items[0] instanceof Map ? [...items[0].keys()] : []
  if (fields.length === 0 || !fields.every((name) => isFieldName(name, delimiter))) return undefined
  for (const item of items) {
    if (!(item instanceof Map) || item.size !== fields.length) return undefined
    let index = 0
    for (const [key, value] of item) if (key !== fields[index++] || !isScalar(value)) return undefined
  }
  return fields
}

function noForm(what: string): Error {
  return serializeError(`T-TOON has no form for ${what}: write T-JSON`)
}
