import { invalidArgument, type Registry } from '#codec'
import { type FileValue, itemsOf } from '#storage'

/** The value of one tensor, typed array or registered framework value. */
export async function singleValue(value: unknown, registry?: Registry): Promise<FileValue> {
  const items = await itemsOf(value, registry)
  if (items.length === 1 && items[0].name === '') return items[0].load()
  throw invalidArgument('the value', value, 'one tensor')
}
