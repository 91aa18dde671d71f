import type { Entry } from '#storage'
import { formatCount } from '../terminal/format.js'
import { toJson } from '../terminal/json.js'

const MAX_NAMED = 3
/** The formats with a place for any attribute, of a file or a tensor. */
const HOLD_ANY = ['ztensor', 'tensogram']

/** The attributes to write, and what the user should know of those that change or stay behind. */
export interface Carried {
  attributes?: Record<string, unknown>
  notes: string[]
}

/** Fits a file's attributes to the format that is being written. */
export function carryAttributes(
  attributes: Record<string, unknown>,
  entries: readonly Entry[],
  format: string,
): Carried {
  const described = entries.filter(
    (entry) => Object.keys(entry.attributes ?? {}).length > 0 && !keepsAttributes(entry, format),
  )
  const notes =
    described.length > 0
      ? [
          `the attributes of ${some(
            described.map(({ name }) => name),
            'tensor',
          )} were left out, but for any that a layout needs`,
        ]
      : []
  const keys = Object.keys(attributes)
  if (keys.length === 0) return { notes }
  if (HOLD_ANY.includes(format)) return { attributes, notes }
  if (format !== 'safetensors') {
    return {
      notes: [`left out ${some(keys, 'attribute')}, as ${format} has no place for any: .zt has`, ...notes],
    }
  }
  const changed = keys.filter((key) => typeof attributes[key] !== 'string')
  if (changed.length > 0)
    notes.push(`wrote ${some(changed, 'attribute')} as JSON, as safetensors holds text only`)
  const asText = Object.entries(attributes).map(([key, value]) => [
    key,
    typeof value === 'string' ? value : toJson(value),
  ])
  return { attributes: Object.fromEntries(asText), notes }
}

/** Whether a tensor's own attributes carry over. Beside another layout they describe storage, which may change. */
export function keepsAttributes({ layout }: Entry, format: string): boolean {
  return HOLD_ANY.includes(format) && layout === 'dense'
}

function some(names: readonly string[], noun: string): string {
  const shown = names.slice(0, MAX_NAMED).map((name) => JSON.stringify(name))
  return `${formatCount(names.length, noun)} (${shown.join(', ')}${names.length > MAX_NAMED ? ', …' : ''})`
}
