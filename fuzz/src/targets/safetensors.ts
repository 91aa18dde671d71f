import { littleEndian } from '../harness/bytes.js'
import { readFile } from '../harness/read-file.js'
import { dense } from '../harness/samples.js'
import { CORPUS, filesIn, saved } from '../harness/seeds.js'
import type { Target } from '../harness/target.js'

export const target: Target = {
  seeds: async () => [
    await saved(dense, { format: 'safetensors', attributes: { name: 'é\n' } }),
    await saved({ a: dense.half }, { format: 'safetensors' }),
    Buffer.from('{"metadata":{"total_size":8},"weight_map":{"a":"a.safetensors"}}'),
    ...filesIn([CORPUS], /\.safetensors$/),
  ],

  // The header, and then the data.
  container: {
    split(file) {
      const end = 8 + file.readUInt32LE(0)
      return end <= file.length ? [[file.subarray(8, end), file.subarray(end)]] : []
    },
    assemble: ([header, ...data]) => Buffer.concat([littleEndian(header.length, 8), header, ...data]),
  },

  dictionary: [
    '"__proto__"',
    '"F4"',
    '"F6_E2M3"',
    '"F8_E8M0"',
    '"C64"',
    '\\ud800',
    '1e308',
    '9007199254740993',
    'null',
  ],
  run: (file) => readFile(file, 'safetensors', 'safetensors-index'),
}
