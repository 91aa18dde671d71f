// `[#3]`, which left the specification at version 2, and the other habits of the documents that have it.
import { escapeString } from '@toon-format/toon'
import { indentOf } from './syntax.js'

const EMPTY_ARRAY = /(?:: |^|(?<=- ))\[\]$/
const HEADER = /^(#?)(\d+)([|\t]?)\](\{?)/
const UP_TO_BRACKET = /^(- +(?! ))?("[^"\\]*(?:\\.[^"\\]*)*"|[^":[]*)\[/s

/** Adds the marker to a line that the library wrote. There, brackets outside quotes are always an array's. */
export function addLengthMarker(line: string, delimiter: string): string {
  if (line.endsWith('[]')) return line.replace(EMPTY_ARRAY, `[#0${delimiter === ',' ? '' : delimiter}]:`)
  const opening = line.slice(0, indentOf(line))
  const [header] = UP_TO_BRACKET.exec(line.slice(opening.length)) ?? []
  return header ? `${opening}${header}#${line.slice(opening.length + header.length)}` : line
}

/** An open array of a document that has the marker. */
interface Scope {
  /** Of the header's line. */
  indent: number
  isTable: boolean
  delimiter: string
  /** Rows or items still to come. */
  left: number
  /** It is a list item's first field, whose content version 1 put one level in, where today it is two. */
  mayBeShallow: boolean
  /** Spaces to add to its lines, those for the enclosing arrays included. */
  shift: number
}

/** Rewrites the lines of a document with length markers, one for one, in today's syntax. */
export class LengthMarkerReader {
  private readonly scopes: Scope[] = []

  constructor(private readonly indentSize: number) {}

  rewrite(line: string): string {
    if (this.scopes.length === 0 && !line.includes('[#')) return line
    const indent = indentOf(line)
    let content = line.slice(indent)
    if (content === '') return line
    if (content[0] === '#' && !this.expectsRow(indent)) return line
    const scope = this.enter(indent, content)
    const shift = scope?.shift ?? 0
    content = scope?.isTable ? quoteHash(content, scope.delimiter) : this.unmark(content, indent, shift)
    return ' '.repeat(indent + shift) + content
  }

  /** Version 1 had no comments, and left a first cell such as #fff unquoted. */
  private expectsRow(indent: number): boolean {
    const scope = this.scopes.at(-1)
    return scope?.isTable === true && scope.left > 0 && indent > scope.indent
  }

  /** Closes the arrays that end before this line, and returns the one that it is in. */
  private enter(indent: number, content: string): Scope | undefined {
    for (let scope = this.scopes.at(-1); scope; scope = this.scopes.at(-1)) {
      const oneLevelIn = indent === scope.indent + this.indentSize
      const isEntry = scope.left > 0 && (scope.isTable || /^-( |$)/.test(content))
      if (indent <= scope.indent || (oneLevelIn && !isEntry)) {
        this.scopes.pop()
        continue
      }
      if (scope.mayBeShallow && oneLevelIn) scope.shift += this.indentSize
      scope.mayBeShallow = false
      if (scope.isTable || oneLevelIn) scope.left--
      return scope
    }
    return undefined
  }

  private unmark(content: string, indent: number, shift: number): string {
    const [opening, hyphen, key] = UP_TO_BRACKET.exec(content) ?? ['']
    const header = opening ? HEADER.exec(content.slice(opening.length)) : null
    if (!header || !content.includes(':', opening.length)) return content
    const [, marker, length, delimiter, brace] = header
    // Inside a marked array, version 1 left some headers without the marker.
    if (!marker && this.scopes.length === 0) return content
    if (content.trimEnd().endsWith(':')) {
      const array = { isTable: brace !== '', delimiter: delimiter || ',', left: Number(length) }
      this.scopes.push({ ...array, indent, shift, mayBeShallow: Boolean(hyphen && key) })
    }
    return opening + content.slice(opening.length + marker.length)
  }
}

function quoteHash(row: string, delimiter: string): string {
  if (row[0] !== '#') return row
  const [cell] = row.split(delimiter, 1)
  return `"${escapeString(cell.trimEnd())}"${row.slice(cell.length)}`
}
