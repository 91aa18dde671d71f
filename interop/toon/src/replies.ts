import { invalidArgument, TensoError } from '#codec'
import { decodeFromLines } from './decode.js'
import { guessIndent } from './documents.js'
import { checkDecodeOptions, checkInteger, type DecodeOptions } from './options.js'
import { type Block, findBlocks } from './reply-blocks.js'
import type { ToonValue } from './types.js'

/** Options of `extractFromResponse`. */
export interface ExtractOptions<N = never> extends DecodeOptions<N> {
  /** Which of several blocks to read: 0 is the first, -1 the last. */
  block?: number
}

/** The parts of OpenAI's and Anthropic's responses that hold the text, or say that it was cut. */
interface ChatResponse {
  choices?: { message?: ChatResponse; finish_reason?: unknown }[]
  content?: string | { text?: unknown }[]
  output_text?: unknown
  status?: unknown
  stop_reason?: unknown
}

/**
 * Decodes the TOON in a model's reply, fenced or amid prose. `response` is the text, or the response object of
 * OpenAI or Anthropic. Fails with `NOT_FOUND`, `AMBIGUOUS` or `TRUNCATED`, and counts lines from the reply's first.
 */
export function extractFromResponse<N = never>(
  response: string | object,
  options: ExtractOptions<N> = {},
): ToonValue<N> {
  checkDecodeOptions(options)
  const { start, lines, cutShort } = choose(findBlocks(replyText(response)), options.block)
  if (cutShort) throw cutOff(`the fence on line ${start} is never closed`)
  const indent = options.indentSize ?? options.indent ?? guessIndent(lines.join('\n'))
  // Comments stand for the lines before, so that an error has the reply's own line number.
  return decodeFromLines(new Array<string>(start).fill('#').concat(lines), { ...options, indent })
}

function choose(blocks: Block[], index: number | undefined): Block {
  if (blocks.length === 0) {
    throw new TensoError('NOT_FOUND', 'the reply has no TOON: ask for it in a fenced block labelled toon')
  }
  checkInteger('block', index, -blocks.length, blocks.length - 1)
  if (index !== undefined || new Set(blocks.map(({ lines }) => lines.join('\n'))).size === 1) {
    return blocks.at(index ?? 0) as Block
  }
  const found = `the reply has ${blocks.length} blocks, the first two at lines ${blocks[0].start + 1} and ${blocks[1].start + 1}`
  throw new TensoError('AMBIGUOUS', `${found}: pass block: 0 for the first, or block: -1 for the last`)
}

function replyText(response: string | ChatResponse): string {
  if (typeof response === 'string') return response
  const choice = response?.choices?.[0]
  const { content, output_text, status, stop_reason } = choice?.message ?? response ?? {}
  if (choice?.finish_reason === 'length' || stop_reason === 'max_tokens' || status === 'incomplete') {
    throw cutOff('the response says that the model did not finish')
  }
  const text = Array.isArray(content)
    ? content.map((part) => part?.text ?? '').join('')
    : (content ?? output_text)
  if (typeof text === 'string') return text
  throw invalidArgument('response', response, "a reply's text, or a chat response that holds one")
}

function cutOff(sign: string): TensoError {
  return new TensoError('TRUNCATED', `${sign}, so the last value may be cut short: allow more tokens`)
}
