import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import * as library from '@toon-format/toon'
import fc from 'fast-check'
import { tensor } from 'tenso-js'
import * as toon from 'tenso-js/toon'
import * as olderLibrary from 'toon-format-v2'
import { describe, expect, it } from 'vitest'
import { corpus, needCorpus, root } from '../../../integration-tests/support/paths.js'

function checkFixtures(folder: string): number {
  let count = 0
  for (const file of readdirSync(folder, { recursive: true, encoding: 'utf8' })) {
    if (!file.endsWith('.json')) continue
    const call = file.includes('encode') ? toon.encode : toon.decode
    for (const test of JSON.parse(readFileSync(join(folder, file), 'utf8')).tests) {
      const run = () => call(test.input, test.options)
      if (test.shouldError) expect(run, test.name).toThrow(toon.ToonDecodeError)
      else expect(run(), test.name).toEqual(test.expected)
      if (test.options?.lengthMarker) expect(toon.decode(test.expected)).toEqual(test.input)
      count++
    }
  }
  return count
}

it("passes the specification's fixtures", () => {
  expect(checkFixtures(join(root, 'node_modules/@toon-format/spec/tests/fixtures'))).toBeGreaterThanOrEqual(
    564,
  )
})

it('passes the fixtures of the dropped options', (context) => {
  needCorpus(context)
  expect(checkFixtures(join(corpus, 'toon'))).toBe(31)
})

describe('seeded documents', () => {
  const pieces = [
    '#',
    '[#2]',
    '[2]',
    '[]',
    ': ',
    '"',
    '\\',
    ',',
    '|',
    '\t',
    '- ',
    '.',
    'a',
    '𐀀',
    '9007199254740993',
  ]
  const text = fc.array(fc.constantFrom(...pieces), { maxLength: 4 }).map((parts) => parts.join(''))
  const key = fc.oneof(
    fc.constantFrom('a', 'b', 'c', '__proto__'),
    text.filter((name) => !/^a[\w.]*$/.test(name)),
  )
  const leaf = fc.oneof(text, fc.integer(), fc.constantFrom(null, true, 0.1 + 0.2, 1e300, 5e-324))
  const documents = (leaves: fc.Arbitrary<unknown>) =>
    fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 5 },
        leaves,
        fc.array(tie('value'), { maxLength: 3 }),
        fc.array(fc.record({ a: leaves, b: leaves }), { maxLength: 3 }),
        fc.array(fc.tuple(key, tie('value')), { maxLength: 3 }).map(Object.fromEntries),
      ),
    })).value
  const layout = fc.record({ delimiter: fc.constantFrom(',', '\t', '|'), indent: fc.constantFrom(2, 4) })
  const settings = { seed: 11, numRuns: 1000 }

  it('are written as the library writes them', () => {
    const check = fc.property(documents(leaf), layout, (value, options) => {
      expect(toon.encode(value, options)).toBe(library.encode(value, options))
    })
    fc.assert(check, settings)
  })

  it('come back whole under each option, BigInts included', () => {
    const older = fc.record({
      lengthMarker: fc.constantFrom('#', false),
      keyFolding: fc.constantFrom('safe', 'off'),
    })
    const values = documents(fc.oneof(leaf, fc.constantFrom(2n ** 53n + 1n, -(2n ** 63n))))
    const check = fc.property(values, layout, older, (value, options, dropped) => {
      const written = toon.encode(value, { ...options, ...dropped })
      expect([...toon.encodeLines(value, { ...options, ...dropped })].join('\n')).toBe(written)
      expect(toon.decode(written, { indent: options.indent, expandPaths: dropped.keyFolding })).toEqual(value)
    })
    fc.assert(check, settings)
  })

  it('expand, or conflict, as in the last library that had expandPaths', () => {
    const name = fc.constantFrom('a', 'a.b', 'a.c', 'a.b.c', 'b.a', 'a.1', '__proto__.a')
    const field = fc.tuple(name, fc.constantFrom(': 1', ':', ':\n  b: 2', ':\n  b.c: 3', '[1]{p.q}:\n  4'))
    const fields = fc.uniqueArray(field, { selector: ([first]) => first })
    const outcome = (read: () => unknown) => {
      try {
        return read()
      } catch {
        return 'conflict'
      }
    }
    const check = fc.property(fields, fc.boolean(), (lines, strict) => {
      const written = lines.map((line) => line.join('')).join('\n')
      const options = { expandPaths: 'safe', strict } as const
      expect(outcome(() => toon.decode(written, options))).toEqual(
        outcome(() => olderLibrary.decode(written, options)),
      )
    })
    fc.assert(check, settings)
  })
})

it.each<[string, toon.EncodeOptions]>([
  ['default', {}],
  ['older', { lengthMarker: '#', keyFolding: 'safe', delimiter: '|' }],
])('writes and reads the golden file %s.toon', (name, options) => {
  const golden = readFileSync(new URL(`golden/${name}.toon`, import.meta.url), 'utf8')
  const rest = {
    run: { config: { seed: 2n ** 63n } },
    colors: [
      { hex: '#fff', name: 'Weiß, hell', share: 0.25 },
      { hex: '#000', name: 'black', share: null },
    ],
    tags: [],
  }
  expect(
    `${toon.encode({ ...rest, weights: tensor(Float32Array.of(1, 0.5, -2, 4), [2, 2]) }, options)}\n`,
  ).toBe(golden)
  expect(toon.decode(golden, { expandPaths: 'safe' })).toEqual({
    ...rest,
    weights: [
      [1, 0.5],
      [-2, 4],
    ],
  })
})
