// T-TOON and T-JSON, whose scalars tenso-js/ttoon spells.
import {
  cellSeparator,
  checkWritable,
  formatHeader,
  formatScalar,
  formatTjsonRows,
  formatTtoonRows,
  isFieldName,
  stringify,
  ToonError,
  type Tree,
  Scalar as TypedScalar,
} from '#ttoon'
import { writeJson } from './json.js'
import { doubleOf, isNumberKind, MAX_DECIMAL_DIGITS, widthOf, writtenOut } from './numbers.js'
import { type Shape, survey } from './survey.js'
import {
  type Content,
  excerpt,
  gather,
  type List,
  type Notes,
  type NumberKind,
  type Path,
  type Row,
  refusal,
  Scalar,
  type Value,
} from './values.js'

type Leaf = Exclude<Value, Value[] | Row>
type Batches = NonNullable<List['arrow']>

export async function* writeTjson(content: Content, notes: Notes): AsyncGenerator<string> {
  const list = 'list' in content ? content.list : undefined
  if (list?.arrow) {
    yield* tjsonOfArrow(list.arrow)
    return
  }
  const typer = new Typer(notes, list, list && !list.typed ? await survey(list) : undefined)
  yield* writeJson(content, (leaf, path) => typer.spell(leaf, path, 'tjson'))
}

export async function* writeTtoon(content: Content, notes: Notes): AsyncGenerator<string> {
  const list = 'list' in content ? content.list : undefined
  if (list?.arrow) {
    yield* ttoonOfArrow(list.arrow)
    return
  }
  const shape = list && (await survey(list))
  const typer = new Typer(notes, list, shape)
  if (!list || !shape?.isFlat) {
    if (shape?.isTable && shape.count > 0)
      notes.add('the rows are no flat table, so they are written as a list of items')
    yield stringify(typer.tree(await gather(content), []))
    return
  }
  const columns = [...shape.fields.keys()]
  const [sparse] = shape.sparseColumns
  if (sparse !== undefined)
    notes.add(`keys that some rows lack, such as ${JSON.stringify(sparse)}, are null there`)
  const delimiter = delimiterFor(columns)
  yield `${formatHeader(shape.count, columns, delimiter)}\n`
  let index = 0
  const line = (row: Value): string => {
    const cells = columns.map((name) =>
      typer.spell(((row as Row).get(name) ?? null) as Leaf, [index, name], 'ttoon'),
    )
    index++
    return `${cells.join(cellSeparator(delimiter))}\n`
  }
  for await (const batch of list.batches()) yield batch.map(line).join('')
}

async function* ttoonOfArrow({ schema: { fields }, slices }: Batches): AsyncGenerator<string> {
  fields.forEach(checkWritable)
  let count = 0
  for await (const { numRows } of slices()) count += numRows
  const columns = fields.map(({ name }) => name)
  const delimiter = delimiterFor(columns)
  yield `${formatHeader(count, columns, delimiter)}\n`
  for await (const slice of slices()) yield formatTtoonRows([slice], { delimiter })
}

/** A header cannot quote a name that has the delimiter in it. */
function delimiterFor(columns: readonly string[]): ',' | '|' | '\t' {
  return (
    ([',', '|', '\t'] as const).find((delimiter) => columns.every((name) => isFieldName(name, delimiter))) ??
    ','
  )
}

async function* tjsonOfArrow({ schema: { fields }, slices }: Batches): AsyncGenerator<string> {
  fields.forEach(checkWritable)
  let opening = '['
  for await (const slice of slices()) {
    yield `${opening}\n  ${formatTjsonRows([slice], {}, ',\n  ')}`
    opening = ','
  }
  yield opening === '[' ? '[]\n' : '\n]\n'
}

/** Gives values their types. JSON and TOON have one type of number, so there a column's numbers get one kind. */
class Typer {
  readonly #columnKinds = new Map<unknown, NumberKind | undefined>()

  constructor(notes: Notes, list: List | undefined, shape: Shape | undefined) {
    if (list?.typed) return
    for (const [name, { numberKind, kinds }] of shape?.fields ?? []) {
      this.#columnKinds.set(name, numberKind)
      if (numberKind === 'decimal' && kinds.size > 1)
        notes.add(`column ${JSON.stringify(name)} is written as decimals, which keep every digit`)
    }
  }

  spell(leaf: Leaf, path: Path, syntax: 'ttoon' | 'tjson'): string {
    try {
      return formatScalar(this.#scalar(leaf, path), syntax, 'hex')
    } catch (error) {
      throw error instanceof ToonError ? refusal(path, `cannot be written: ${error.message}`) : error
    }
  }

  tree(value: Value, path: Path): Tree {
    if (Array.isArray(value)) return value.map((item, index) => this.tree(item, [...path, index]))
    if (!(value instanceof Map)) return this.#scalar(value, path)
    return new Map([...value].map(([key, item]) => [key, this.tree(item, [...path, key])]))
  }

  #scalar(leaf: Leaf, path: Path): TypedScalar {
    if (!(leaf instanceof Scalar))
      return new TypedScalar(leaf === null ? 'null' : typeof leaf === 'string' ? 'string' : 'bool', leaf)
    const widened = path.length === 2 && isNumberKind(leaf.kind) ? this.#columnKinds.get(path[1]) : undefined
    const kind = widened ?? leaf.kind
    if (kind === 'int')
      return new TypedScalar(kind, leaf.text.length < 16 ? Number(leaf.text) : BigInt(leaf.text))
    if (kind === 'float') return new TypedScalar(kind, doubleOf(leaf))
    if (kind === 'binary') return new TypedScalar(kind, Buffer.from(leaf.text, 'hex'))
    return new TypedScalar(kind, kind === 'decimal' ? decimalOf(leaf.text, path) : leaf.text)
  }
}

/** A decimal has no exponent, and no minus before zero. */
function decimalOf(text: string, path: Path): string {
  const { whole, scale } = widthOf(text)
  if (whole + scale <= Math.max(MAX_DECIMAL_DIGITS, text.length))
    return writtenOut(text).replace(/^-(?=[0.]+$)/, '')
  const problem = `which is no float, and too long for a decimal of ${MAX_DECIMAL_DIGITS} digits`
  throw refusal(path, `is ${excerpt(text)}, ${problem}: quote it as a string`)
}
