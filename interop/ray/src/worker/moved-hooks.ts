// Module hooks for code that runs from Ray's copy of the working directory.
import type { InitializeHook, ResolveHook } from 'node:module'
import type { Move } from '../protocol/launch.js'

const LOCATION = /^(\.\.?\/|\/|file:)/

let move: Move

export const initialize: InitializeHook<Move> = (urls) => {
  move = urls
}

export const resolve: ResolveHook = async (specifier, context, next) => {
  // A second copy of this package would have no session and another registry.
  if (/^tenso-js(\/|$)/.test(specifier)) return next(specifier, { ...context, parentURL: import.meta.url })
  const { parentURL = '' } = context
  if (LOCATION.test(specifier)) return next(intoCopy(specifier, parentURL), context)
  try {
    return await next(specifier, context)
  } catch (error) {
    if (!parentURL.startsWith(`${move.to}/`)) throw error
    // A package that was not shipped may be installed here where the driver has it, as in a shared image.
    try {
      return await next(specifier, { ...context, parentURL: move.from + parentURL.slice(move.to.length) })
    } catch {
      throw error
    }
  }
}

/** Code outside the working directory may import from it. A package that was not shipped stays whole. */
function intoCopy(specifier: string, parentURL: string): string {
  const isInside = (url: string): boolean => url.startsWith(`${move.from}/`)
  if (!parentURL.startsWith('file:') || isInside(parentURL)) return specifier
  const { href } = new URL(specifier, parentURL)
  // The copy itself lies inside, if the working directory holds Ray's temporary folder.
  return isInside(href) && !href.startsWith(`${move.to}/`)
    ? move.to + href.slice(move.from.length)
    : specifier
}
