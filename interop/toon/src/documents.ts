// Checking and tidying TOON text.
import { rawString } from '@toon-format/toon'
import { decode } from './decode.js'
import { encode } from './encode.js'
import { ToonDecodeError } from './errors.js'
import { checkEncodeOptions, checkText, type DecodeOptions, type EncodeOptions } from './options.js'

/** What `validate` found. */
export type Validation = { valid: true; error?: undefined } | { valid: false; error: ToonDecodeError }

/** Options of `format`. `indent` and `lengthMarker` are the result's. */
export type FormatOptions = EncodeOptions & Pick<DecodeOptions, 'strict' | 'expandPaths'>

/** Says whether a text is TOON, and if not, where and why. A number of any length is valid. */
export function validate(text: string, options: DecodeOptions<unknown> = {}): Validation {
  try {
    decode(text, { parseNumber: String, ...options })
    return { valid: true }
  } catch (error) {
    if (error instanceof ToonDecodeError) return { valid: false, error }
    throw error
  }
}

/** Writes a document again as `encode` would, whatever its indent was. Numbers keep their digits; comments go. */
export function format(text: string, options: FormatOptions = {}): string {
  checkText('the text', text)
  checkEncodeOptions(options)
  const { strict, expandPaths } = options
  const reading = { strict, expandPaths, indent: guessIndent(text), parseNumber: rawString }
  return encode(decode(text, { ...reading, lengthMarker: '#' }), options)
}

/** The first indented line, comments aside, is one level in. */
export function guessIndent(text: string): number | undefined {
  return /\n( {1,64})[^\s#]/.exec(text)?.[1].length
}
