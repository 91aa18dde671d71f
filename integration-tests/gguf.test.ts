import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { openFile, RawTensor } from 'tenso-js/files'
import { expect, it } from 'vitest'
import { scratchFolder } from './support/paths.js'
import { python } from './support/run.js'

const bitsOf = ({ buffer, byteOffset, length }: Float32Array) => new Uint32Array(buffer, byteOffset, length)

it('widens every code of every small float to the bits that ml_dtypes gives', async () => {
  const expected = JSON.parse(
    await python(`
import json, ml_dtypes, numpy as np
names = [name for name in dir(ml_dtypes) if name.startswith(("float8_", "float4_"))]
codes = lambda name: np.arange(2 ** int(name[5])).astype("u1").view(getattr(ml_dtypes, name))
print(json.dumps({name: codes(name).astype("f4").view("u4").tolist() for name in names}))`),
  )
  expect(Object.keys(expected)).toContain('float8_e4m3fn')
  for (const [dtype, bits] of Object.entries<number[]>(expected)) {
    const data =
      bits.length === 16
        ? Uint8Array.from({ length: 8 }, (_, i) => 2 * i + 16 * (2 * i + 1))
        : Uint8Array.from(bits.keys())
    expect([...bitsOf(new RawTensor(dtype, [bits.length], data).dequantize().data)], dtype).toEqual(bits)
  }
})

it("reads random blocks of every type, and dequantizes them as Python's gguf does", async () => {
  const folder = scratchFolder()
  const decoded = 'Q4_0 Q4_1 Q5_0 Q5_1 Q8_0 Q2_K Q3_K Q4_K Q5_K Q6_K IQ4_NL IQ4_XS MXFP4'.split(' ')
  await python(
    `
import sys, gguf, numpy as np
random = np.random.default_rng(1)
writer = gguf.GGUFWriter("blocks.gguf", "test")
writer.add_custom_alignment(128)
writer.add_token_list([f"token {i}" for i in range(50_000)])
for kind, (elements, size) in gguf.GGML_QUANT_SIZES.items():
    if elements == 1: continue
    blocks = random.integers(0, 256, (200, 2 * size), "u1")
    writer.add_tensor(kind.name, blocks, raw_dtype=kind)
    blocks.tofile(kind.name + ".raw")
    if kind.name in sys.argv: gguf.dequantize(blocks, kind).tofile(kind.name)
writer.write_header_to_file(); writer.write_kv_data_to_file(); writer.write_tensors_to_file(); writer.close()`,
    decoded,
    { cwd: folder },
  )
  await using file = await openFile(join(folder, 'blocks.gguf'))
  expect(file.attributes['tokenizer.ggml.tokens']).toEqual(
    Array.from({ length: 50_000 }, (_, i) => `token ${i}`),
  )
  expect(file.keys()).toHaveLength(26)
  for (const name of file.keys()) {
    const raw = await file.read(name)
    expect(raw.dtype).toBe(name)
    expect(readFileSync(join(folder, `${name}.raw`)).equals(raw.data), name).toBe(true)
    if (!decoded.includes(name)) {
      expect(() => raw.dequantize()).toThrow(`${name} cannot be dequantized`)
      continue
    }
    const expected = new Float32Array(new Uint8Array(readFileSync(join(folder, name))).buffer)
    const { data } = raw.dequantize()
    expect(data.length).toBe(expected.length)
    // Object.is tells the zeros apart. Which NaN arithmetic gives is up to the processor.
    expect(
      expected.findIndex((value, i) => !Object.is(value, data[i])),
      name,
    ).toBe(-1)
  }
})

it('reads the numbers of a big-endian file, and refuses its blocks by name', async () => {
  const folder = scratchFolder()
  await python(
    `
import gguf, numpy as np
writer = gguf.GGUFWriter("big.gguf", "test", endianess=gguf.GGUFEndian.BIG)
writer.add_int64("low", -2 ** 63)
writer.add_tensor("w", np.array([[1.5, -2, 3]], "f4"))
writer.add_tensor("q", np.zeros((1, 34), "u1"), raw_dtype=gguf.GGMLQuantizationType.Q8_0)
writer.write_header_to_file(); writer.write_kv_data_to_file(); writer.write_tensors_to_file(); writer.close()`,
    [],
    { cwd: folder },
  )
  await using file = await openFile(join(folder, 'big.gguf'))
  expect(file.attributes.low).toBe(-(2n ** 63n))
  expect(await file.read('w')).toMatchObject({ shape: [1, 3], data: Float32Array.of(1.5, -2, 3) })
  await expect(file.read('q')).rejects.toThrow(/Q8_0 blocks .* big-endian/)
})
