// The formats of tables and documents. Each loads its library only when it is used.
import { extname } from 'node:path'
import type { RangeSource } from '#storage'
import { textSource } from './text-source.js'
import type { Content, Notes } from './values.js'

interface Format {
  read(source: RangeSource): Promise<Content>
  write(content: Content, notes: Notes): Promise<AsyncIterable<string | Uint8Array>>
}

export const TABLE_FORMATS = {
  arrow: {
    read: async (source) => (await import('./arrow-reader.js')).readArrow(source),
    write: async (content, notes) => (await import('./arrow-writer.js')).writeArrow(content, notes),
  },
  ttoon: {
    read: async (source) => (await import('./typed-reader.js')).readTtoon(textSource(source)),
    write: async (content, notes) => (await import('./typed-writer.js')).writeTtoon(content, notes),
  },
  tjson: {
    read: async (source) => (await import('./typed-reader.js')).readTjson(textSource(source)),
    write: async (content, notes) => (await import('./typed-writer.js')).writeTjson(content, notes),
  },
  toon: {
    read: async (source) => (await import('./toon-reader.js')).readToon(textSource(source)),
    write: async (content, notes) => (await import('./toon-writer.js')).writeToon(content, notes),
  },
  json: {
    read: async (source) => (await import('./json.js')).readJson(textSource(source)),
    write: async (content, notes) => {
      const { jsonSpeller, writeJson } = await import('./json.js')
      return writeJson(content, jsonSpeller(notes))
    },
  },
} satisfies Record<string, Format>

export type TableFormat = keyof typeof TABLE_FORMATS

/** The format that has this name. */
export function tableFormatNamed(name: string): TableFormat | undefined {
  return Object.hasOwn(TABLE_FORMATS, name) ? (name as TableFormat) : undefined
}

/** The format that the extension of a path or a URL names. */
export function tableFormatOf(file: string): TableFormat | undefined {
  const path = /^https?:\/\//i.test(file) ? file.replace(/[?#].*/s, '') : file
  const name = extname(path).slice(1).toLowerCase()
  return name === 'feather' || name === 'arrows' ? 'arrow' : tableFormatNamed(name)
}
