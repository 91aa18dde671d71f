import { styleText } from 'node:util'

/** Text with a look. Only this module turns a look into escape codes, after it has made the text harmless. */
export interface Styled {
  text: string
  style: 'bold' | 'dim' | 'red' | 'green' | 'yellow' | 'cyan'
}

/** A piece of a line. */
export type Span = string | Styled

/** What a terminal obeys rather than shows: controls, changes of direction, and line separators. */
export const UNPRINTABLE = /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu

/** Gives text a look, which shows on a terminal only. */
export function styled(style: Styled['style'], text: string): Styled {
  return { text, style }
}

/** Spells out what a terminal would obey, so that no name can move the cursor or reorder a line. */
function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => {
    const code = character.charCodeAt(0)
    return code < 0x100 ? `\\x${code.toString(16).padStart(2, '0')}` : unicodeEscape(character)
  })
}

/** A character as JSON and JavaScript spell it. */
export function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
}

/** What a span shows, without its look. */
export function plain(span: Span): string {
  return printable(typeof span === 'string' ? span : span.text)
}

/** A line as it goes to `stream`: in colour on a terminal, unless `NO_COLOR` is set. */
export function render(spans: readonly Span[], stream: NodeJS.WriteStream): string {
  const coloured = stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb'
  const paint = (span: Span): string =>
    coloured && typeof span !== 'string'
      ? styleText(span.style, plain(span), { validateStream: false })
      : plain(span)
  return `${spans.map(paint).join('').trimEnd()}\n`
}
