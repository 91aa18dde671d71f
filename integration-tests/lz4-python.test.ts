import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { compressFrame, inflateFrame } from '../core/codec/dist/lz4/frame.js'
import { scratchFolder } from './support/paths.js'
import { python } from './support/run.js'

it('exchanges frames with the reference LZ4 library, under each of its options', async () => {
  const folder = scratchFolder()
  await python(
    `import itertools, sys, lz4.frame, numpy as np
rng = np.random.default_rng(7)
for n in [0, 1, 12, 13, 70_000, 300_000, 4_200_000]:
    for name, data in [("noise", rng.bytes(n)), ("runs", np.repeat(rng.integers(0, 4, n, "u1"), rng.integers(1, 9, n))[:n].tobytes())]:
        open(f"{sys.argv[1]}/{name}{n}.raw", "wb").write(data)
        for linked, extras in itertools.product([False, True], repeat=2):
            frame = lz4.frame.compress(data, block_linked=linked, block_checksum=extras, content_checksum=extras, store_size=extras)
            open(f"{sys.argv[1]}/{name}{n}.{linked}{extras}.lz4", "wb").write(frame)`,
    [folder],
  )
  const frames = readdirSync(folder).filter((name) => name.endsWith('.lz4'))
  expect(frames).toHaveLength(56)
  for (const name of frames) {
    const stem = join(folder, name.split('.')[0])
    const [raw, frame] = [readFileSync(`${stem}.raw`), readFileSync(join(folder, name))]
    expect(raw.equals(inflateFrame(frame, 0, frame.length, raw.length).data), name).toBe(true)
    if (!name.endsWith('TrueTrue.lz4')) continue
    writeFileSync(`${stem}.ours`, compressFrame(raw))
    frame[frame.length - 1] ^= 1
    expect(() => inflateFrame(frame, 0, frame.length, raw.length)).toThrow(/checksum/)
  }
  const printed = await python(
    `import pathlib, sys, lz4.frame
print(sum(lz4.frame.decompress(p.read_bytes()) == p.with_suffix(".raw").read_bytes() for p in pathlib.Path(sys.argv[1]).glob("*.ours")))`,
    [folder],
  )
  expect(printed).toBe('14\n')
})
