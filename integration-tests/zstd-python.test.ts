import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { loadZstd } from '#codec'
import { scratchFolder } from './support/paths.js'
import { node, python } from './support/run.js'

test("Arrow's C++ zstd reads our frames, and we read its stream, which does not state its size", async () => {
  const zstd = await loadZstd()
  const path = join(scratchFolder(), 'data.zst')
  const data = Int32Array.from({ length: 200_000 }, (_, i) => i % 1000)
  writeFileSync(path, zstd.compress(data, 9))
  await python(
    `import sys, numpy as np, pyarrow as pa
data = (np.arange(200_000, dtype="int32") % 1000).tobytes()
assert pa.input_stream(sys.argv[1]).read() == data
with pa.output_stream(sys.argv[1]) as out:
    out.write(data)`,
    [path],
  )
  const theirs = readFileSync(path)
  expect(theirs[4] & 0xe0).toBe(0)
  for (const expected of [{ size: 800_000 }, { maxBytes: Infinity }]) {
    expect(Buffer.from(data.buffer).equals(zstd.decompress(theirs, expected))).toBe(true)
  }
  expect(() => zstd.decompress(theirs, { maxBytes: 799_999 })).toThrow(/raise maxBytes/)
  expect(() => zstd.decompress(theirs, { size: 800_001 })).toThrow(/800001 were declared/)
})

test('the library is loaded by loadZstd alone, and only where Node has no zstd', async () => {
  const printed = await node(`import { createRequire } from 'node:module'
    import zlib from 'node:zlib'
    import 'tenso-js'
    import 'tenso-js/arrow'
    import { loadZstd } from '#codec'
    const isLoaded = () => Object.keys(createRequire(import.meta.url).cache).some((path) => path.includes('zstd'))
    const before = isLoaded()
    await loadZstd()
    console.log(before, isLoaded() === !zlib.zstdCompressSync)`)
  expect(printed).toBe('false true\n')
})
