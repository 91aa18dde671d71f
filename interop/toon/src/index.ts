/**
 * TOON, the compact text format for prompts.
 *
 * @module tenso-js/toon
 */

export { DELIMITERS, type Delimiter, escapeString, type RawString, rawString } from '@toon-format/toon'
export { type Analysis, analyze, type TableShape } from './analyze.js'
export { decode, decodeFromLines, decodeStream, decodeStreamSync } from './decode.js'
export { type FormatOptions, format, type Validation, validate } from './documents.js'
export { encode, encodeLines } from './encode.js'
export { ToonDecodeError } from './errors.js'
export { dump, load } from './file.js'
export type { DecodeOptions, EncodeOptions, Replacer } from './options.js'
export {
  type ChatMessage,
  createPrompt,
  type MessageOptions,
  type PromptOptions,
  prepareMessages,
} from './prompts.js'
export { type ExtractOptions, extractFromResponse } from './replies.js'
export {
  type CompareOptions,
  compareSizes,
  countTokens,
  type SizeComparison,
  type TokenOptions,
} from './tokens.js'
export type { ToonEvent, ToonPrimitive, ToonValue } from './types.js'
