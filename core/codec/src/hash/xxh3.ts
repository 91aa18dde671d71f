import { platform } from '#platform'
import type { Xxh3 } from '../platform/types.js'
import { portableXxh3 } from './xxh3-portable.js'

let chosen: Xxh3 | undefined

/** The fastest XXH3-64 at hand, loaded on first use. */
export function xxh3(): Xxh3 {
  chosen ??= platform.nativeXxh3() ?? portableXxh3
  return chosen
}
