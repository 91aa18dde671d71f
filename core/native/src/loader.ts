import { createRequire } from 'node:module'
import type { Addon } from './addon.js'
import { binaries, installScript } from './binaries.js'
import { hint } from './hint.js'

export interface NativeStatus {
  loaded: boolean
  /** Why the addon is not in use, and how to get it. Undefined when it is loaded. */
  reason: string | undefined
}

interface Outcome {
  addon?: Addon
  reason?: string
  /** Set while there is a remedy that the user may not have heard of. */
  untold?: string
}

let outcome: Outcome | undefined

function load(): Outcome {
  if (process.env.TENSO_NATIVE === '0') return { reason: 'TENSO_NATIVE=0 turns the addon off' }
  if (process.platform === 'win32') return { reason: 'the addon does not support Windows' }
  let cause = `was not built for ${process.platform} ${process.arch}`
  for (const path of binaries()) {
    try {
      return { addon: createRequire(import.meta.url)(path) }
    } catch (error) {
      cause = `did not load (${(error as Error).message.split('\n')[0]})`
    }
  }
  // Not "npm rebuild", which does nothing where install scripts are off, as they are by default from npm 12.
  const reason = `the addon ${cause}: with Python, make and a C++ compiler installed, run: node "${installScript()}"`
  return { reason, untold: reason }
}

/** The addon, loaded on first use, or undefined where there is none. */
export function addon(): Addon | undefined {
  outcome ??= load()
  if (outcome.untold) {
    hint(outcome.untold)
    outcome.untold = undefined
  }
  return outcome.addon
}

/** Whether the C++ addon is in use. Without it the results are the same, and some calls are slower. */
export function nativeStatus(): NativeStatus {
  outcome ??= load()
  return { loaded: outcome.addon !== undefined, reason: outcome.reason }
}
