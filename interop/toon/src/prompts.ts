import type { Delimiter } from '@toon-format/toon'
import { encode } from './encode.js'
import { checkChoice, checkText, type EncodeOptions, indentSizeOf } from './options.js'

/** Options of `createPrompt`. */
export interface PromptOptions extends EncodeOptions {
  /** Whether the prompt opens by saying how TOON is read and written. On by default. */
  formatInstruction?: boolean
}

/** Options of `prepareMessages`. */
export interface MessageOptions extends PromptOptions {
  systemPrompt?: string
  userPrompt?: string
}

/** A message as chat APIs take it. */
export interface ChatMessage {
  role: 'system' | 'user'
  content: string
}

const SEPARATORS: Record<Delimiter, string> = { ',': 'commas', '\t': 'tabs', '|': 'pipes' }

/** A prompt: a note on the format, the data in a fenced block, and the task. */
export function createPrompt(data: unknown, task: string, options: PromptOptions = {}): string {
  checkText('task', task)
  const block = fenced(encode(data, options))
  checkChoice('formatInstruction', options.formatInstruction, [true, false])
  const instruction = options.formatInstruction === false ? '' : instructionFor(options)
  return [instruction, block, task].filter(Boolean).join('\n\n')
}

/** The messages of a chat request: `systemPrompt` if there is one, then a prompt with `userPrompt` as its task. */
export function prepareMessages(data: unknown, options: MessageOptions = {}): ChatMessage[] {
  checkText('userPrompt', options?.userPrompt ?? '')
  const user: ChatMessage = { role: 'user', content: createPrompt(data, options?.userPrompt ?? '', options) }
  if (options.systemPrompt === undefined) return [user]
  checkText('systemPrompt', options.systemPrompt)
  return [{ role: 'system', content: options.systemPrompt }, user]
}

function instructionFor(options: EncodeOptions): string {
  return [
    `The data below is in TOON format. Each level is indented by ${indentSizeOf(options)} spaces.`,
    'In a header, [N] is the number of items and {...} names the fields of each row.',
    `Values are separated by ${SEPARATORS[options.delimiter ?? ',']}.`,
    'If you answer in TOON, use one fenced block and make each [N] match its items.',
  ].join(' ')
}

/** The fence is longer than any run of backticks in the data, which so cannot close it. */
function fenced(text: string): string {
  let fence = '```'
  for (const [run] of text.matchAll(/`{3,}/g)) if (run.length >= fence.length) fence = `${run}\``
  return `${fence}toon\n${text}\n${fence}`
}
