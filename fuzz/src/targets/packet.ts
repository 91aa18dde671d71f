import assert from 'node:assert/strict'
import { dumps, getPacketInfo, loads, readStream, Tensor } from 'tenso-js'
import { littleEndian, streamOf } from '../harness/bytes.js'
import { MIB } from '../harness/caps.js'
import { attempt } from '../harness/outcome.js'
import { readFile } from '../harness/read-file.js'
import { dense, everyKind } from '../harness/samples.js'
import { CORPUS, filesIn } from '../harness/seeds.js'
import type { Target } from '../harness/target.js'
import { checkRoundTrip, checkValue } from '../harness/values.js'

const LZ4_MAGIC = Buffer.of(0x04, 0x22, 0x4d, 0x18)
const LZ4_HAS_SIZE = 0x08

export const target: Target = {
  seeds: () => [
    ...[...Object.values(everyKind), { a: { b: dense.scalar } }].flatMap((value) =>
      [{ alignment: 8 }, { checkIntegrity: true }].map((options) => Buffer.from(dumps(value, options))),
    ),
    Buffer.from(dumps(dense.repeats, { compress: true })),
    ...filesIn(['core/codec/test/golden', `${CORPUS}/tenso`], /\.tenso$/),
  ],

  // A compressed packet up to its first LZ4 block, and then the blocks.
  container: {
    split(file) {
      const frame = file.indexOf(LZ4_MAGIC)
      const word = frame + (file[frame + 4] & LZ4_HAS_SIZE ? 15 : 7)
      if (frame < 0 || word + 4 > file.length) return []
      return [[file.subarray(0, word), file.subarray(word + 4, word + 4 + file.readUInt16LE(word))]]
    },
    assemble: ([head, ...blocks]) =>
      Buffer.concat([
        head,
        ...blocks.flatMap((block) => [littleEndian(block.length, 4), block]),
        Buffer.alloc(4),
      ]),
  },

  async run(file) {
    const info = await attempt(() => getPacketInfo(file))
    const loaded = await attempt(() => loads(file))
    // A stream has no length to check a header against, so `maxBytes` is its only bound.
    const streamed = await attempt(() => readStream(streamOf(file), { maxBytes: 16 * MIB }))
    await readFile(file, 'tenso')
    if (!loaded) return false
    const { value } = loaded
    assert(info, 'getPacketInfo refuses a packet that loads')
    assert(
      !(value instanceof Tensor) || `${value.shape}` === `${info.value.shape}`,
      'getPacketInfo disagrees',
    )
    await checkValue(value)
    const packet = checkRoundTrip(value)
    assert(!streamed?.value || Buffer.compare(dumps(streamed.value), packet) === 0, 'readStream disagrees')
    return true
  },
}
