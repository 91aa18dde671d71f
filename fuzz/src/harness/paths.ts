import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const root = fileURLToPath(new URL('../../..', import.meta.url))

/** Holds the fuzzer and all that it makes. Git ignores it. */
export const buildFolder = join(root, 'fuzz/build')

/** The files of one target. */
export function placesOf(target: string) {
  const place = (name: string) => join(buildFolder, 'targets', target, name)
  return {
    bundle: place('target.mjs'),
    dictionary: place('dictionary.txt'),
    /** The inputs that reach new code, kept from run to run. */
    corpus: place('corpus'),
    findings: place('findings'),
    log: place('log.txt'),
  }
}
