import { throwPeerError } from '#codec'

/** The user's apache-arrow. */
export type Arrow = typeof import('apache-arrow')

/** Loads apache-arrow, which only the calls that make tables need. */
export function loadArrow(): Promise<Arrow> {
  return import('apache-arrow').catch((cause) =>
    throwPeerError(cause, 'apache-arrow', 'reading text into Arrow with tenso-js/ttoon'),
  )
}
