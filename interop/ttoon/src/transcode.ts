// From one syntax to the other. Every value keeps its kind and its digits, and no codec takes part.
import { TensoError } from '#codec'
import { ToonError, TranscodeError, type TranscodeOperation, type TranscodePhase } from './errors.js'
import { resolveWriteOptions, type TjsonToTtoonOptions, type TtoonToTjsonOptions } from './options.js'
import { parseExact } from './parse.js'
import type { TextOrBytes } from './source.js'
import { writeTjson } from './write-tjson.js'
import { writeTtoon } from './write-ttoon.js'

/** Rewrites T-JSON as T-TOON. Fails with a `TranscodeError`. */
export function tjsonToTtoon(text: TextOrBytes, options?: TjsonToTtoonOptions): string {
  const tree = during('tjson_to_ttoon', 'parse', () => parseExact(text, { syntax: 'tjson' }))
  return during('tjson_to_ttoon', 'serialize', () => writeTtoon(tree, resolveWriteOptions(options)))
}

/** Rewrites T-TOON as T-JSON. Fails with a `TranscodeError`. */
export function ttoonToTjson(text: TextOrBytes, options?: TtoonToTjsonOptions): string {
  const tree = during('ttoon_to_tjson', 'parse', () =>
    parseExact(text, { syntax: 'ttoon', mode: options?.mode }),
  )
  return during('ttoon_to_tjson', 'serialize', () =>
    writeTjson(tree, resolveWriteOptions(options).binaryFormat),
  )
}

function during<T>(operation: TranscodeOperation, phase: TranscodePhase, work: () => T): T {
  try {
    return work()
  } catch (cause) {
    if (!(cause instanceof TensoError)) throw cause
    const source =
      cause instanceof ToonError ? cause : new ToonError(cause.message, phase, { code: cause.code, cause })
    throw new TranscodeError(operation, phase, source)
  }
}
