import { resolve } from 'node:path'
import { TensoError } from 'tenso-js'
import { type AnyAdapter, defaultRegistry } from '#codec'
import type { AdapterSource } from '../protocol/messages.js'
import { importFrom } from './import.js'

/** A module runs once, and may register its adapter only then. */
const loaded = new Map<string, AnyAdapter>()
/** What is registered on callers' behalf. Adapters that the worker's own code registered are left alone. */
let adopted: AdapterSource[] = []
let adopting: Promise<void> | undefined

/** Makes this process's adapters those of a task's caller. */
export function adoptAdapters(wanted: AdapterSource[] = []): Promise<void> | undefined {
  if (adopting) return adopting.then(() => adoptAdapters(wanted))
  const unchanged =
    wanted.length === adopted.length &&
    wanted.every(
      ({ name, module }, index) => name === adopted[index].name && module === adopted[index].module,
    )
  if (unchanged) return undefined
  const change = replaceAdapters(wanted).finally(() => {
    adopting = undefined
  })
  adopting = change.catch(() => {})
  return change
}

async function replaceAdapters(wanted: AdapterSource[]): Promise<void> {
  const adapters: AnyAdapter[] = []
  for (const source of wanted) adapters.push(await loadAdapter(source))
  for (const { name } of adopted) defaultRegistry.unregister(name)
  for (const adapter of adapters) defaultRegistry.register(adapter)
  adopted = wanted
}

/** The module may export the adapter, export a `register` function, or register it as it loads. */
async function loadAdapter({ name, module }: AdapterSource): Promise<AnyAdapter> {
  const key = `${name}\0${module}`
  let adapter = loaded.get(key)
  if (adapter) return adapter
  try {
    const exported = await importFrom(resolve('[adapter]'), module)
    adapter = Object.values(exported).find((value): value is AnyAdapter => {
      const candidate = value as Partial<AnyAdapter> | null
      return candidate?.name === name && typeof candidate.matches === 'function'
    })
    if (!adapter && typeof exported.register === 'function') await exported.register()
    adapter ??= defaultRegistry.get(name)
    if (!adapter) throw new Error('it neither exports nor registers an adapter of that name')
  } catch (cause) {
    const message = `A worker could not load the adapter "${name}" from ${module}: ${(cause as Error).message}`
    throw new TensoError('ADAPTER_LOAD_FAILED', message, { cause })
  }
  // With its module, so that tasks started from here pass it on.
  if (adapter.module === undefined) adapter = Object.assign(Object.create(adapter), { module }) as AnyAdapter
  loaded.set(key, adapter)
  return adapter
}
