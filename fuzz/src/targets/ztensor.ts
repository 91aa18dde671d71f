import { save } from 'tenso-js/ztensor'
import { xxh3 } from '#codec'
import { littleEndian, padded } from '../harness/bytes.js'
import { readFile } from '../harness/read-file.js'
import { dense, everyKind, sparse } from '../harness/samples.js'
import { CORPUS, filesIn } from '../harness/seeds.js'
import type { Target } from '../harness/target.js'

const V1_MAGIC = Buffer.from('ZTEN1000')
const V2_MAGIC = Buffer.from('\x89ZT2\r\n\x1a\n', 'latin1')
const V2_FOOTER_BYTES = 40
const PAGE = 4096
const ZSTD_MAX_RATIO = 2 ** 15

function splitV1(file: Buffer): Buffer[] {
  const end = file.length - 16
  const start = end - file.readUInt32LE(end)
  return [file.subarray(0, start), file.subarray(start, end)]
}

function splitV2(file: Buffer): Buffer[] {
  const footer = file.subarray(-V2_FOOTER_BYTES)
  const start = footer.readUInt32LE(0)
  const pages = Array.from({ length: Math.floor(start / PAGE) }, (_, index) => {
    const page = file.subarray(index * PAGE, (index + 1) * PAGE)
    return page.subarray(0, page.findLastIndex(Boolean) + 1)
  })
  return [...pages, file.subarray(start, start + footer.readUInt32LE(8))]
}

export const target: Target = {
  async seeds() {
    const attributes = { text: 'a', list: [1, 1.5, null, { deep: Uint8Array.of(1) }] }
    const files = filesIn(['interop/ztensor/test/golden', CORPUS], /\.zt$/)
    for (const value of [...Object.values({ ...dense, ...sparse }), everyKind.byGroup]) {
      for (const version of [1.2, 2] as const) {
        files.push(Buffer.from(await save({ value }, { version, checksum: 'none', compress: true })))
        files.push(Buffer.from(await save({ value }, { version, checksum: 'none', attributes })))
      }
    }
    return files
  },

  // What precedes the manifest, and then the manifest. In version 2 each page is a section, less its padding.
  container: {
    split(file) {
      if (V1_MAGIC.equals(file.subarray(-8))) return [splitV1(file)]
      return V2_MAGIC.equals(file.subarray(-8)) ? [splitV2(file)] : []
    },
    assemble(sections) {
      const manifest = sections[sections.length - 1]
      const length = littleEndian(manifest.length, 8)
      if (sections[0][0] !== V2_MAGIC[0]) return Buffer.concat([...sections, length, V1_MAGIC])
      const pages = sections
        .slice(0, -1)
        .map((page) => (page.length ? padded(page, PAGE) : Buffer.alloc(PAGE)))
      const data = Buffer.concat(pages)
      const footer = [
        littleEndian(data.length, 8),
        length,
        xxh3().hash(manifest),
        littleEndian(2, 8),
        V2_MAGIC,
      ]
      return Buffer.concat([data, manifest, ...footer])
    },
  },

  expansion: (length) => length * ZSTD_MAX_RATIO,
  run: (file) => readFile(file, 'ztensor'),
}
