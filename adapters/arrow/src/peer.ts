import { throwPeerError } from '#codec'

/** The user's apache-arrow. */
export const arrow: typeof import('apache-arrow') = await import('apache-arrow').catch((cause) =>
  throwPeerError(cause, 'apache-arrow', 'tenso-js/arrow'),
)
