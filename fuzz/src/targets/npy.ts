import { littleEndian } from '../harness/bytes.js'
import { readFile } from '../harness/read-file.js'
import { dense, strings } from '../harness/samples.js'
import { CORPUS, filesIn, saved } from '../harness/seeds.js'
import type { Target } from '../harness/target.js'

const MAGIC_BYTES = 8
const lengthBytes = (magic: Buffer) => (magic[6] === 1 ? 2 : 4)

export const target: Target = {
  seeds: async () => [
    ...(await Promise.all(
      [...Object.values(dense), strings].map((value) => saved({ value }, { format: 'npy' })),
    )),
    ...filesIn([CORPUS], /\.npy$/),
  ],

  // The magic and the version, the header, and then the data.
  container: {
    split(file) {
      const start = MAGIC_BYTES + lengthBytes(file)
      const end = start + file.readUInt16LE(MAGIC_BYTES)
      return [
        [
          file.subarray(0, MAGIC_BYTES),
          Buffer.from(String(file.subarray(start, end)).trim()),
          file.subarray(end),
        ],
      ]
    },
    assemble: ([magic, header, ...data]) =>
      Buffer.concat([magic, littleEndian(header.length, lengthBytes(magic)), header, ...data]),
  },

  dictionary: [
    'True',
    "'>c16'",
    "'|S0'",
    "'>U2'",
    "'<M8[ns]'",
    "'|V2'",
    "'|O'",
    "[('a', '<f4')]",
    '4294967296,',
    '0,',
    '1L',
  ],
  run: (file) => readFile(file, 'npy'),
}
