import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { dumps, loads, nativeStatus, QuantizedTensor, tensor } from 'tenso-js'
import { expect, test } from 'vitest'
import { corpus, needCorpus } from '../../../integration-tests/support/paths.js'
import { output } from '../../../integration-tests/support/run.js'
import { summarize } from '../../../integration-tests/support/summary.js'
import { codeOf } from './support.js'

const corpusFile = (name: string) => readFileSync(join(corpus, 'tenso', name))
const withoutAddon = process.env.TENSO_NATIVE === '0'

test("Python's packets are read, and written again exactly", (context) => {
  needCorpus(context)
  expect(nativeStatus().loaded).toBe(!withoutAddon)
  for (const { file, options, byteExact, value, source } of JSON.parse(String(corpusFile('EXPECTED.json')))) {
    const bytes = corpusFile(file)
    expect(summarize(loads(bytes)), file).toEqual(value)
    expect(summarize(loads(dumps(loads(bytes), options))), file).toEqual(value)
    if (byteExact) expect(Buffer.from(dumps(loads(bytes), options)), file).toEqual(bytes)
    if (!source) continue
    const { axis, groupSize, values } = source
    const input = tensor(Float32Array.from(values), value.shape)
    const quantized = QuantizedTensor.quantize(input, value.dtype, { scheme: value.scheme, axis, groupSize })
    expect(Buffer.from(dumps(quantized, options)), file).toEqual(bytes)
  }
})

test('what Python refuses is refused, except version 2', (context) => {
  needCorpus(context)
  const refused: { file: string }[] = JSON.parse(String(corpusFile('refused/REFUSED.json')))
  const codes = refused.map(({ file }) => [file, codeOf(() => loads(corpusFile(`refused/${file}`)))])
  expect(Object.fromEntries(codes)).toStrictEqual({
    'v2-dense.tenso': undefined,
    'body-cut-short.tenso': 'TRUNCATED',
    'body-changed-under-hash.tenso': 'INTEGRITY_FAILED',
    '33-dims.tenso': 'LIMIT_EXCEEDED',
    'too-many-elements.tenso': 'LIMIT_EXCEEDED',
    'dtype-22.tenso': 'INVALID_DTYPE',
    'bundle-65-deep.tenso': 'LIMIT_EXCEEDED',
    'string-offsets-fall.tenso': 'INVALID_INDEX',
    'lz4-longer-than-shape.tenso': 'CORRUPT_COMPRESSION',
  })
})

if (!withoutAddon) {
  test('the same holds without the addon', async (context) => {
    needCorpus(context)
    const args = [
      'node_modules/vitest/vitest.mjs',
      'run',
      '--project=node',
      '--reporter=json',
      'codec/test/corpus.node',
    ]
    const report = await output(process.execPath, args, { env: { TENSO_NATIVE: '0' } })
    expect(JSON.parse(report)).toMatchObject({ numPassedTests: 2, numFailedTests: 0 })
  })
}
