// T-TOON and T-JSON, whose scalars tenso-js/ttoon reads.
import {
  detectFormat,
  parseExact,
  type ScalarKind,
  type ScalarValue,
  Scanner,
  ToonError,
  type Tree,
  TtoonRows,
  Scalar as TypedScalar,
} from '#ttoon'
import { jsonLiteral, readJson } from './json.js'
import { floatOf, numberOf } from './numbers.js'
import { linesOf, type TextSource } from './text-source.js'
import { type Content, listOf, type Row, Scalar, type Value } from './values.js'

const NUMERAL = /([-+]?)0*(\d*)(?:\.(\d*))?(e[-+]?\d+)?/iy

export async function readTjson(source: TextSource): Promise<Content> {
  const content = await readJson(source, (token) => {
    const plain = jsonLiteral(token)
    return plain === undefined ? typedLiteral(token) : plain
  })
  return 'list' in content ? { list: { ...content.list, typed: true } } : content
}

/** A table is left in the file; any other document is read now. */
export async function readTtoon(source: TextSource): Promise<Content> {
  const first = await firstLine(source)
  const format = detectFormat(first)
  if (format === 'tjson') return readTjson(source)
  if (format === 'ttoon' && first.endsWith('}:')) {
    const columns: string[] = []
    return { list: { batches: () => rowsOf(source, columns), columns, typed: true } }
  }
  let text = ''
  for await (const chunk of source.chunks()) text += chunk
  const document = fromTree(parseExact(text))
  return Array.isArray(document) ? { list: { ...listOf(document), typed: true } } : { document }
}

async function firstLine(source: TextSource): Promise<string> {
  for await (const lines of linesOf(source)) for (const line of lines) if (line.trim()) return line.trim()
  return ''
}

/** Fills `columns` once it has met the header. */
async function* rowsOf(source: TextSource, columns: string[]): AsyncGenerator<Value[]> {
  const reader = new TtoonRows('compat', Number.POSITIVE_INFINITY, (names) => {
    if (columns.length === 0) for (const name of names) columns.push(name)
    return undefined
  })
  function ready(): Row[] {
    const rows: Row[] = []
    while (reader.next()) {
      const { kinds, values, starts } = reader.row
      const cell = (at: number): Value =>
        kinds[at] === 'float' && Number.isFinite(values[at])
          ? floatAt(reader.scanner.text, starts[at])
          : fromScalar(kinds[at] as ScalarKind, values[at])
      rows.push(new Map(columns.map((name, at) => [name, cell(at)])))
    }
    return rows
  }
  for await (const chunk of source.chunks()) {
    reader.feed(chunk)
    yield ready()
  }
  reader.end()
  yield ready()
}

function typedLiteral(token: string): Value | undefined {
  const scanner = new Scanner(token)
  try {
    if (scanner.token(0) < token.length) return undefined
  } catch (error) {
    if (error instanceof ToonError) return undefined
    throw error
  }
  const { kind, value } = scanner
  return kind === 'float' && Number.isFinite(value) ? floatAt(token, 0) : fromScalar(kind, value)
}

function fromTree(tree: Tree): Value {
  if (tree instanceof TypedScalar)
    return tree.digits ? floatAt(tree.digits, 0) : fromScalar(tree.kind, tree.value)
  if (Array.isArray(tree)) return tree.map(fromTree)
  return new Map([...tree].map(([key, item]) => [key, fromTree(item)]))
}

function fromScalar(kind: ScalarKind, value: ScalarValue): Value {
  if (kind === 'null' || kind === 'bool' || kind === 'string') return value as null | boolean | string
  if (kind === 'float') return floatOf(value as number)
  if (kind === 'binary') return new Scalar(kind, Buffer.from(value as Uint8Array).toString('hex'))
  return new Scalar(kind, String(value).replace(/^\+/, ''))
}

/** From the text, which may have more digits than the double, and be spelled as loosely as `+.5`. */
function floatAt(text: string, start: number): Scalar {
  NUMERAL.lastIndex = start
  const [, sign, whole, fraction, exponent = ''] = NUMERAL.exec(text) as RegExpExecArray
  return numberOf(`${sign === '-' ? sign : ''}${whole || '0'}.${fraction || '0'}${exponent}`)
}
