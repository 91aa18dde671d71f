import assert from 'node:assert/strict'
import * as ttoon from 'tenso-js/ttoon'
import { chunksOf } from '../harness/bytes.js'
import { attempt, collect } from '../harness/outcome.js'
import { CORPUS, filesIn, fixtureInputs } from '../harness/seeds.js'
import type { Target } from '../harness/target.js'

const { types } = ttoon
const UUID = 'uuid(550e8400-e29b-41d4-a716-446655440000)'

/** A column for each type, and a cell of it. */
const COLUMNS = [
  ['s', types.string, '"é\\n"'],
  ['i', types.int, '-1_0'],
  ['f', types.float, '1.5e3'],
  ['b', types.bool, 'true'],
  ['d', types.date, '2024-02-29'],
  ['t', types.time, '23:59:59.123456'],
  ['z', types.datetime, '2024-02-29T00:00:00+01:00'],
  ['n', types.datetimeNaive, '2024-02-29T00:00:00'],
  ['u', types.uuid, UUID],
  ['x', types.binary, 'b64(AAE=)'],
  ['m', types.decimal(10, 2), '1.25m'],
] as const

/** A stream needs a schema. This one is of the columns that the first line names. */
function schemaOf(file: Buffer): ttoon.StreamSchemaInput {
  const words = String(file).split('\n', 1)[0].split(/\W+/)
  return COLUMNS.filter(([name]) => words.includes(name)).map(
    ([name, type]) => [name, type.nullable()] as const,
  )
}

async function readStreams(file: Buffer): Promise<void> {
  const schema = schemaOf(file)
  const readers = /^\[\s*\{/.test(String(file))
    ? [ttoon.streamReadTjson, ttoon.streamReadArrowTjson]
    : [ttoon.streamRead, ttoon.streamReadArrow]
  const [read, readBatches] = readers as [typeof ttoon.streamRead, typeof ttoon.streamReadArrow]
  const whole = await attempt(() => collect(read(file, { schema })))
  const chunked = await attempt(() => collect(read(chunksOf(file), { schema })))
  assert.deepEqual(chunked, whole, 'the rows depend on where the chunks are cut')
  await attempt(() => collect(readBatches(chunksOf(file), { schema, batchSize: 2 })))
}

export const target: Target = {
  seeds: () => [
    ...COLUMNS.flatMap(([name, , cell]) => [
      Buffer.from(`[2]{${name}}:\n${cell}\nnull\n`),
      Buffer.from(`[*]{i,${name}}:\n1, ${cell}\n`),
      Buffer.from(`[{"${name}": ${cell}},\n{"${name}": null}]`),
    ]),
    ...filesIn(['interop/ttoon/test/golden'], /\.(ttoon|tjson)$/),
    ...fixtureInputs(`${CORPUS}/ttoon`),
  ],

  dictionary: [
    '__proto__',
    '\\ud800',
    '\xef\xbb\xbf',
    '\r\n',
    'hex(',
    '9223372036854775808',
    '0000-',
    '-inf',
    'nan',
    '|]',
    '\t]',
  ],

  async run(file) {
    await readStreams(file)
    await attempt(() => ttoon.parse(file, { mode: 'strict' }))
    await attempt(() => ttoon.tjsonToTtoon(file))
    const table = await attempt(() => ttoon.readArrow(file))
    if (table) await attempt(() => ttoon.stringifyArrowTjson(table.value))
    const parsed = await attempt(() => ttoon.parse(file))
    if (!parsed) return false
    const { value } = parsed
    for (const write of [ttoon.stringify, ttoon.toTjson]) {
      const text = await attempt<string>(() => write(value))
      if (text) assert.equal(write(ttoon.parse(text.value)), text.value, 'a round trip changes the value')
    }
    const transcoded = await attempt(() => ttoon.ttoonToTjson(file, { mode: 'compat' }))
    if (transcoded) ttoon.parse(transcoded.value)
    return true
  },
}
