// The parser with which `tenso convert` reads tables.
import assert from 'node:assert/strict'
import { readJson } from '../../../interop/cli/dist/tables/json.js'
import { attempt, collect } from '../harness/outcome.js'
import type { Target } from '../harness/target.js'

/** What the parser takes from Python's `json`, and `JSON.parse` does not. */
const BEYOND_JSON = /NaN|Infinity/

async function read(text: string, size: number): Promise<unknown> {
  const content = await readJson({
    async *chunks() {
      for (let at = 0; at < text.length; at += size) yield text.slice(at, at + size)
    },
  })
  return 'list' in content ? (await collect(content.list.batches())).flat() : content.document
}

export const target: Target = {
  seeds: () =>
    [
      '[{"a": 1, "b": "é\\n\\u00e9"},\r\n {"a": -1.5e+3, "b": null}]',
      '{"list": [true, false, [], {}], "big": 18446744073709551616, "odd": [NaN, -Infinity]}',
    ].map((text) => Buffer.from(text)),

  async run(file) {
    const text = String(file)
    const whole = await attempt(() => read(text, text.length))
    const chunked = await attempt(() => read(text, 1 + (text.length % 7) + (text.length >> 4)))
    assert.deepEqual(chunked, whole, 'the value depends on where the chunks are cut')
    if (whole && !BEYOND_JSON.test(text)) JSON.parse(text)
    return Boolean(whole)
  },
}
