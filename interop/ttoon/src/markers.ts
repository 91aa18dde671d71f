import type { TextKind } from './literals.js'

/** A string that is written as a typed value. */
export type ToonTagged = { [Kind in TextKind]: { readonly $type: Kind; readonly value: string } }[TextKind]

/** Marks strings as the types that JavaScript lacks. They are checked when they are written. */
export const toon = {
  uuid: (value: string): ToonTagged => ({ $type: 'uuid', value }),
  decimal: (value: string): ToonTagged => ({ $type: 'decimal', value }),
  date: (value: string): ToonTagged => ({ $type: 'date', value }),
  time: (value: string): ToonTagged => ({ $type: 'time', value }),
  datetime: (value: string): ToonTagged => ({ $type: 'datetime', value }),
} as const

/** Whether an object is a marker. One with further keys is data, which a marker would drop. */
export function isTagged(value: object): value is ToonTagged {
  const { $type } = value as { $type?: unknown }
  return (
    typeof $type === 'string' &&
    Object.hasOwn(toon, $type) &&
    'value' in value &&
    Object.keys(value).length === 2
  )
}
