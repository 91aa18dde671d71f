import { invalidArgument } from '#codec'
import { textOf } from './encode.js'
import { checkChoice, checkInteger, checkText, type EncodeOptions } from './options.js'
import { mapLeaves, type Plain, toPlainAsync, verbatimText } from './plain.js'
import { MARK } from './syntax.js'

/** Each is megabytes of vocabulary. */
const VOCABULARIES = {
  o200k_base: () => import('gpt-tokenizer/encoding/o200k_base'),
  cl100k_base: () => import('gpt-tokenizer/encoding/cl100k_base'),
}

/** Options of `countTokens`. */
export interface TokenOptions {
  /** One of OpenAI's vocabularies, or your model's own tokenizer. Default `o200k_base`. */
  tokenizer?: 'o200k_base' | 'cl100k_base' | { encode(text: string): ArrayLike<unknown> }
}

/** Options of `compareSizes`. */
export interface CompareOptions extends EncodeOptions, TokenOptions {
  /** Spaces to a level in the JSON, or 0 for none. Default 2. */
  jsonIndent?: number
}

/** Sizes are UTF-8 bytes. Reductions are percentages of the JSON, negative where TOON is larger. */
export interface SizeComparison {
  jsonSize: number
  toonSize: number
  sizeReduction: number
  jsonTokens: number
  toonTokens: number
  tokenReduction: number
}

/** Counts a text's tokens. The vocabulary is loaded by the first call that needs it. */
export async function countTokens(text: string, options: TokenOptions = {}): Promise<number> {
  checkText('the text', text)
  if (typeof options !== 'object' || !options || 'encode' in options) {
    throw invalidArgument('options', options, 'an object such as { tokenizer }')
  }
  const { tokenizer = 'o200k_base' } = options
  if (typeof tokenizer !== 'string') {
    if (typeof tokenizer?.encode === 'function') return tokenizer.encode(text).length
    throw invalidArgument('tokenizer', tokenizer, "a vocabulary's name, or an object with encode()")
  }
  checkChoice('tokenizer', tokenizer, Object.keys(VOCABULARIES))
  // In data, <|endoftext|> is text like any other.
  return (await VOCABULARIES[tokenizer]()).countTokens(text, { disallowedSpecial: new Set() })
}

/** Measures a value as JSON and as TOON. */
export async function compareSizes(value: unknown, options: CompareOptions = {}): Promise<SizeComparison> {
  const plain = await toPlainAsync(value, options)
  return compareTexts(jsonOf(plain, options.jsonIndent ?? 2), textOf(plain, options), options)
}

export async function compareTexts(
  json: string,
  toon: string,
  options: TokenOptions,
): Promise<SizeComparison> {
  const [jsonSize, toonSize] = [json, toon].map((text) => new TextEncoder().encode(text).length)
  const [jsonTokens, toonTokens] = [await countTokens(json, options), await countTokens(toon, options)]
  const sizeReduction = (100 * (jsonSize - toonSize)) / jsonSize
  const tokenReduction = (100 * (jsonTokens - toonTokens)) / jsonTokens
  return { jsonSize, toonSize, sizeReduction, jsonTokens, toonTokens, tokenReduction }
}

/** JSON with the same digits as the TOON. */
export function jsonOf(plain: Plain, indent: number): string {
  checkInteger('jsonIndent', indent, 0, 10)
  const verbatim: string[] = []
  const value = mapLeaves(plain, (leaf) => {
    const text = verbatimText(leaf)
    return text === undefined ? leaf : `${MARK}${verbatim.push(text) - 1}`
  })
  return JSON.stringify(value, null, indent).replace(/"\\ud800(\d+)"/g, (_, index) => verbatim[index])
}
