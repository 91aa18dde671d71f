import assert from 'node:assert/strict'
import { decode, decodeStreamSync, encode, extractFromResponse, format, validate } from 'tenso-js/toon'
import { attempt } from '../harness/outcome.js'
import { filesIn, fixtureInputs } from '../harness/seeds.js'
import type { Target } from '../harness/target.js'

export const target: Target = {
  seeds: () => [
    Buffer.from('Here it is:\n```toon\nrows[#2|]{a|b}:\n  1|x\n  2|y\n```\n'),
    ...filesIn(['interop/toon/test/golden'], /\.toon$/),
    ...fixtureInputs('node_modules/@toon-format/spec/tests/fixtures/decode'),
  ],

  dictionary: ['__proto__', '9007199254740993', '1e999', '[#', '```', '~~~', '<think>', '\r\n'],

  async run(file) {
    const text = String(file)
    await attempt(() => decode(text, { strict: false, expandPaths: 'safe' }))
    await attempt(() => [...decodeStreamSync(text.split('\n'))])
    await attempt(() => extractFromResponse(text))
    await attempt(() => format(text))
    await attempt(() => validate(text))
    const decoded = await attempt(() => decode(text))
    if (!decoded) return false
    const encoded = await attempt(() => encode(decoded.value))
    if (encoded) assert.equal(encode(decode(encoded.value)), encoded.value, 'a round trip changes the value')
    return true
  },
}
