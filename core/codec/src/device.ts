// The `device` option: a packet has no room for an adapter's name, so its reader says which to use.
import { invalidArgument, TensoError } from './errors.js'
import { isPlainObject } from './objects.js'
import { type AnyAdapter, convert, type Registry } from './registry.js'

/** The adapter that `device` names. */
export function adapterNamed(device: string, registry: Registry): AnyAdapter {
  if (typeof device !== 'string') throw invalidArgument('device', device, "an adapter's name")
  const adapter = registry.get(device)
  if (adapter) return adapter
  const known = [...registry].map(({ name }) => `"${name}"`).join(', ') || 'none'
  const message = `device is "${device}", but no such adapter is registered (there are: ${known}): call its register() first`
  throw new TensoError('UNKNOWN_ADAPTER', message)
}

/** A value as a framework's. A bundle is converted entry by entry, unless it went in `whole`, as one such value. */
export function throughAdapter(adapter: AnyAdapter, value: unknown, whole: boolean): unknown {
  if (whole || !isPlainObject(value as object)) return convert(adapter, 'fromTenso', value, () => 'the value')
  const entries = Object.entries(value as object)
  return Object.fromEntries(entries.map(([key, entry]) => [key, throughAdapter(adapter, entry, false)]))
}
