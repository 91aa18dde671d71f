import { littleEndian, padded } from '../harness/bytes.js'
import { readFile } from '../harness/read-file.js'
import { CORPUS, filesIn } from '../harness/seeds.js'
import type { Target } from '../harness/target.js'

const u32 = (value: number) => littleEndian(value, 4)
const u64 = (value: number) => littleEndian(value, 8)
const text = (value: string) => Buffer.concat([u64(value.length), Buffer.from(value)])

/** A file of a list of strings, and a tensor of 256 elements of one type. */
function fileOfType(type: number): Buffer {
  const list = [text('tokens'), u32(9), u32(8), u64(1), text('a')]
  const tensor = [text('w'), u32(1), u64(256), u32(type), u64(0)]
  const header = Buffer.concat([Buffer.from('GGUF'), u32(3), u64(1), u64(1), ...list, ...tensor])
  return Buffer.concat([padded(header, 32), Buffer.alloc(512, 7)])
}

export const target: Target = {
  seeds: () => [
    ...Array.from({ length: 40 }, (_, type) => fileOfType(type)),
    ...filesIn([CORPUS], /\.gguf$/),
  ],
  dictionary: ['general.alignment', '__proto__'],
  run: (file) => readFile(file, 'gguf'),
}
