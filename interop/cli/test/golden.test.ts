// One table in every format of `tenso convert`. The files in golden/ are never written again.
import { readFileSync } from 'node:fs'
import { expect, it } from 'vitest'
import { converted } from './converted.js'

const TABLE = `[
  {"id": 9007199254740993, "name": "clé, \\"quoted\\"", "score": 0.5, "ok": true},
  {"id": -2, "name": "two\\nlines", "score": null, "ok": false}
]
`

const FORMATS = ['arrow', 'ttoon', 'tjson', 'toon', 'json'] as const

const golden = (format: string) => readFileSync(new URL(`golden/table.${format}`, import.meta.url))

it.each(FORMATS)('table.%s is still read and written', async (format) => {
  expect((await converted(golden(format), format, 'json')).bytes.toString()).toBe(TABLE)
  expect((await converted(Buffer.from(TABLE), 'json', format)).bytes).toEqual(golden(format))
})
