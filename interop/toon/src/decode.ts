import * as library from '@toon-format/toon'
import { invalidArgument, TensoError } from '#codec'
import { checkText, type DecodeOptions } from './options.js'
import { Reading } from './reading.js'
import { pathOf, Tree } from './tree.js'
import type { ToonEvent, ToonValue } from './types.js'

/**
 * Reads a document. No number is rounded: an integer past 2^53 is a BigInt, and too long a decimal is an error.
 *
 * @example
 * decode('users[2]{id,name}:\n  1,Ada\n  2,Bo') // { users: [{ id: 1, name: 'Ada' }, { id: 2, name: 'Bo' }] }
 */
export function decode<N = never>(text: string, options?: DecodeOptions<N>): ToonValue<N> {
  checkText('the text', text)
  return decodeFromLines(text.split('\n'), options)
}

/** `decode` for lines without their line feeds. */
export function decodeFromLines<N = never>(
  lines: Iterable<string>,
  options: DecodeOptions<N> = {},
): ToonValue<N> {
  checkLines(lines, [Symbol.iterator])
  const reading = new Reading(options)
  const expands = options.expandPaths === 'safe'
  const tree = new Tree(expands, reading.libraryOptions.strict)
  for (const event of libraryEvents(lines, reading)) {
    // A quoted key still has its mark here, so it is no path.
    const path = expands && event.type === 'key' ? pathOf(event.key) : undefined
    tree.add(reading.restore(event), reading.line, path)
  }
  return tree.root as ToonValue<N>
}

/** Reads lines as they are needed, and gives events in place of a value. `expandPaths` is refused. */
export function decodeStreamSync<N = never>(
  lines: Iterable<string>,
  options: DecodeOptions<N> = {},
): IterableIterator<ToonEvent<N>> {
  checkLines(lines, [Symbol.iterator])
  const reading = startStream(options)
  return (function* () {
    for (const event of libraryEvents(lines, reading)) yield reading.restore(event)
  })()
}

/** `decodeStreamSync` for lines that come over time, such as those of `node:readline`. */
export function decodeStream<N = never>(
  lines: AsyncIterable<string> | Iterable<string>,
  options: DecodeOptions<N> = {},
): AsyncIterableIterator<ToonEvent<N>> {
  checkLines(lines, [Symbol.asyncIterator, Symbol.iterator])
  const reading = startStream(options)
  const marked = (async function* () {
    for await (const line of lines) for (const ready of reading.take(line)) yield ready
  })()
  return (async function* () {
    try {
      for await (const event of library.decodeStream(marked, reading.libraryOptions))
        yield reading.restore(event)
    } catch (error) {
      throw reading.failure(error)
    } finally {
      await marked.return()
    }
  })()
}

function* libraryEvents<N>(lines: Iterable<string>, reading: Reading<N>): Generator<library.JsonStreamEvent> {
  const marked = (function* () {
    for (const line of lines) for (const ready of reading.take(line)) yield ready
  })()
  try {
    yield* library.decodeStreamSync(marked, reading.libraryOptions)
  } catch (error) {
    throw reading.failure(error)
  } finally {
    // The library leaves its source open when it stops early.
    marked.return()
  }
}

function startStream<N>(options: DecodeOptions<N>): Reading<N> {
  const reading = new Reading(options)
  if (options.expandPaths !== 'safe') return reading
  const message =
    'expandPaths needs the whole document, as a later key may reopen an object: use decodeFromLines'
  throw new TensoError('UNSUPPORTED', message)
}

function checkLines(lines: unknown, protocols: symbol[]): void {
  if (typeof lines === 'object' && lines && protocols.some((protocol) => protocol in lines)) return
  throw invalidArgument('lines', lines, 'an array or another iterable of lines')
}
