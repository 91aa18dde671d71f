// On a cluster the user's code runs from Ray's copy of the working directory, while tasks name the driver's.
import { register } from 'node:module'
import { pathToFileURL } from 'node:url'
import type { Move } from '../protocol/launch.js'

let prefixes: [from: RegExp, to: string][] = []

export function followMove(move: Move): void {
  const asUrl = (folder: string): string => pathToFileURL(folder).href
  // A task that a task starts names the copy on that node, which ends as ours does.
  const copy = move.to.split('/').slice(-2).join('/')
  const pattern = (start: string, anyCopy: string): RegExp =>
    new RegExp(`^(${escaped(start)}|${anyCopy}/${escaped(copy)})(?=/)`)
  prefixes = [
    [pattern(move.from, '/.*'), move.to],
    [pattern(asUrl(move.from), 'file:.*'), asUrl(move.to)],
  ]
  register('./moved-hooks.js', import.meta.url, { data: { from: asUrl(move.from), to: asUrl(move.to) } })
}

/** A path or file URL as it is here. Anything else stays as it is. */
export function relocate(location: string): string {
  for (const [from, to] of prefixes) if (from.test(location)) return location.replace(from, () => to)
  return location
}

function escaped(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
}
