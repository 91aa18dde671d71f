import { createRequire } from 'node:module'
import type { Addon } from './addon.js'

export interface NativeStatus {
  loaded: boolean
  /** Why the addon is not in use, and how to get it. Undefined when it is loaded. */
  reason: string | undefined
}

let outcome: { addon?: Addon; reason?: string } | undefined

function load(): NonNullable<typeof outcome> {
  if (process.env.TENSO_NATIVE === '0') return { reason: 'TENSO_NATIVE=0 turns the addon off' }
  try {
    return { addon: createRequire(import.meta.url)('../build/Release/tenso.node') }
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException
    const cause = code === 'MODULE_NOT_FOUND' ? 'was not built' : `did not load (${message.split('\n')[0]})`
    return {
      reason: `the addon ${cause}: with Python, make and a C++ compiler installed, run "npm rebuild tenso-js"`,
    }
  }
}

/** The addon, loaded on first use, or undefined where there is none. */
export function addon(): Addon | undefined {
  outcome ??= load()
  return outcome.addon
}

/** Whether the C++ addon is in use. Without it the results are the same, and some calls are slower. */
export function nativeStatus(): NativeStatus {
  return { loaded: addon() !== undefined, reason: outcome?.reason }
}
