import { isPlainObject } from '#codec'

/** Whether a value is a plain object, as bundles, feeds and results are. */
export function isBundle(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && isPlainObject(value)
}

/** Converts each entry, which is named for errors. */
export function mapEntries<T>(
  bundle: object,
  convert: (value: unknown, name: string) => T,
): Record<string, T> {
  return Object.fromEntries(
    Object.entries(bundle).map(([key, value]) => [key, convert(value, `entry "${key}"`)]),
  )
}
