// The format gives objects no names, so they are taken from the keys that its users set.
import type { BaseEntry } from '#tensogram'

/** An object's place in a file, and its metadata. */
export interface Nameless {
  message: number
  index: number
  keys: BaseEntry
}

/** A name for each object. One that repeats gets its message's number in front and, if need be, its own behind. */
export function uniqueNames(objects: readonly Nameless[]): string[] {
  const several = objects.some(({ message }) => message > 0)
  const wanted = objects.map(({ keys, index }) => nameIn(keys) ?? `object_${index}`)
  const byMessage = qualify(wanted, (name, i) => (several ? `${objects[i].message}.${name}` : name))
  const byIndex = qualify(byMessage, (name, i) => `${name}.${objects[i].index}`)
  // A name of the file's own can still equal one that was made here.
  return new Set(byIndex).size === byIndex.length
    ? byIndex
    : wanted.map((name, i) => `${objects[i].message}.${objects[i].index}.${name}`)
}

function nameIn({ name, param, shortName, mars }: BaseEntry): string | undefined {
  const inMars = Object(mars)
  const candidates: unknown[] = [name, inMars.param, param, inMars.shortName, shortName]
  return candidates.find((each) => typeof each === 'string' || typeof each === 'number')?.toString()
}

function qualify(names: string[], longer: (name: string, index: number) => string): string[] {
  const counts = new Map<string, number>()
  for (const name of names) counts.set(name, (counts.get(name) ?? 0) + 1)
  return names.map((name, index) => (counts.get(name) === 1 ? name : longer(name, index)))
}
