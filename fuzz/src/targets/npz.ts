import { unzipSync, zipSync } from 'fflate'
import { readFile } from '../harness/read-file.js'
import { dense, strings } from '../harness/samples.js'
import { CORPUS, filesIn, saved } from '../harness/seeds.js'
import type { Target } from '../harness/target.js'

export const target: Target = {
  seeds: async () => [
    await saved({ a: dense.matrix, é: strings }, { format: 'npz' }),
    await saved({ a: dense.repeats, b: dense.empty }, { format: 'npz', compress: true }),
    ...filesIn([CORPUS], /\.npz$/),
    ...filesIn(['interop/files/test/fixtures/pt'], /^bare\.pt$/),
  ],

  // The members, of which every other one is deflated.
  container: {
    split: (file) => [Object.values(unzipSync(file)).map((member) => Buffer.from(member))],
    assemble(members) {
      const named = members.map((member, i) => [`${i}.npy`, [member, { level: i % 2 ? 0 : 1, mem: 0 }]])
      return Buffer.from(zipSync(Object.fromEntries(named), { mtime: '2020-01-01' }))
    },
  },

  dictionary: ['PK\x06\x06', 'PK\x06\x07', 'PK\x07\x08', '\x01\x00\x18\x00', '\xff\xff\xff\xff'],
  run: (file) => readFile(file, 'zip'),
}
