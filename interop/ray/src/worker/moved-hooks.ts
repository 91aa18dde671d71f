// Module hooks for code that runs from Ray's copy of the working directory.
import type { InitializeHook, ResolveHook } from 'node:module'
import type { Move } from '../protocol/launch.js'

let move: Move

export const initialize: InitializeHook<Move> = (urls) => {
  move = urls
}

export const resolve: ResolveHook = async (specifier, context, next) => {
  // A second copy of this package would have no session and another registry.
  if (/^tenso-js(\/|$)/.test(specifier)) return next(specifier, { ...context, parentURL: import.meta.url })
  const { parentURL = '' } = context
  try {
    return await next(specifier, context)
  } catch (error) {
    if (!parentURL.startsWith(`${move.to}/`) || /^(\.|\/|file:)/.test(specifier)) throw error
    // A package that was not shipped may be installed here where the driver has it, as in a shared image.
    try {
      return await next(specifier, { ...context, parentURL: move.from + parentURL.slice(move.to.length) })
    } catch {
      throw error
    }
  }
}
