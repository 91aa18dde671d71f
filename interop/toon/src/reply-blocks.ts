// Finds the TOON in a language model's reply.
import { indentOf } from './syntax.js'

/** Lines of a reply, less the indent that they share. */
export interface Block {
  /** How many lines of the reply come before it. */
  start: number
  lines: string[]
  /** A fence that was never closed. */
  cutShort?: boolean
}

const KEY = String.raw`(?:"[^"\\]*(?:\\.[^"\\]*)*"|[\p{L}\p{N}_][\p{L}\p{N}_.-]*|\p{Ll}[\w]*(?: \w+){1,2}(?=: ))`
const FIELD = new RegExp(String.raw`^(?:${KEY}?\[#?\d+:?[|\t]?\][{:]|${KEY}:(?!//))`, 'u')
/** Words with which models introduce or comment on an answer. */
const REMARK = /^(?:Answer|Certainly|Explanation|Notes?|Okay|Output|Response|Results?|Sure|TOON):(?: |$)/
const OPENING_FENCE = /(?:^|[ :])(`{3,}|~{3,})[ \t]?([\w+-]*)$/
const NEUTRAL_LABELS = ['', 'text', 'txt', 'plaintext', 'yaml', 'yml']

/** Fences labelled toon; failing those, other fences that start like TOON; failing those, bare lines. */
export function findBlocks(reply: string): Block[] {
  const lines = reply.replace(/^\ufeff/, '').split(/\r?\n/)
  const prose = withoutReasoning(lines)
  const fences = takeFences(prose)
  const labelled = fences.filter(({ label }) => label === 'toon')
  if (labelled.length > 0) return labelled
  const likely = fences.filter(
    (fence) => NEUTRAL_LABELS.includes(fence.label) && FIELD.test(fence.lines.find(isContent) ?? ''),
  )
  return likely.length > 0 ? likely : bareBlocks(prose)
}

/** Drafts inside a leading <think> are not the answer. Their lines stay, empty, to keep the numbering. */
function withoutReasoning(lines: string[]): string[] {
  if (!lines.find(isContent)?.trimStart().startsWith('<think>')) return lines
  const end = lines.findIndex((line) => line.includes('</think>'))
  return lines.map((line, i) => (end < 0 || i < end ? '' : i > end ? line : line.split('</think>')[1]))
}

/** Leaves only each fence's mark in `lines`. */
function takeFences(lines: string[]): (Block & { label: string })[] {
  const fences = []
  for (let at = 0; at < lines.length; at++) {
    const [, mark, label] = OPENING_FENCE.exec(lines[at].trimEnd()) ?? []
    if (!mark || FIELD.test(lines[at].trim()) !== REMARK.test(lines[at].trim())) continue
    const start = at + 1
    const closes = (line: string) => line.startsWith(mark) && /^(?:`+|~+)$/.test(line)
    do at++
    while (at < lines.length && !closes(lines[at].trim()))
    const block = dedented(start, lines.slice(start, at))
    fences.push({ ...block, label: label.toLowerCase(), cutShort: at === lines.length })
    lines.fill(mark, start - 1, at)
  }
  return fences
}

/** Runs of fields and what is indented under them. Blank lines do not end a run; a line of prose does. */
function bareBlocks(lines: string[]): Block[] {
  const blocks: Block[] = []
  for (let at = 0; at < lines.length; at++) {
    const base = indentOf(lines[at])
    const opensField = (i: number) => indentOf(lines[i]) === base && FIELD.test(lines[i].slice(base))
    const isInside = (i: number) => !isContent(lines[i]) || indentOf(lines[i]) > base
    const isRemark = (i: number) => REMARK.test(lines[i].slice(base))
    const hasChildren = (i: number) => isContent(lines[i + 1] ?? '') && isInside(i + 1)
    if (!opensField(at) || (isRemark(at) && !hasChildren(at))) continue
    const start = at
    let end = at + 1
    for (at++; at < lines.length && (isInside(at) || opensField(at)); at++) {
      if (isContent(lines[at]) && (isInside(at) || !isRemark(at))) end = at + 1
    }
    blocks.push(dedented(start, lines.slice(start, end)))
    at--
  }
  return blocks
}

function dedented(start: number, lines: string[]): Block {
  const shared = indentOf(lines.find(isContent) ?? '')
  return { start, lines: lines.map((line) => line.slice(Math.min(shared, indentOf(line)))) }
}

function isContent(line: string): boolean {
  return /\S/.test(line) && line[indentOf(line)] !== '#'
}
