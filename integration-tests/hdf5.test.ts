import { createHash } from 'node:crypto'
import { createReadStream, readFileSync, statSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { openFile } from 'tenso-js/files'
import { expect, it, onTestFinished } from 'vitest'
import { scratchFolder } from './support/paths.js'
import { node, python } from './support/run.js'

/** Runs h5py with `f` open for writing; gives the path, and what was printed. */
async function write(source: string, options = '') {
  const cwd = scratchFolder()
  const prelude = `import hashlib, json, h5py, numpy as np\nf = h5py.File("a.h5", "w", ${options})`
  const printed = await python(`${prelude}\n${source}\nf.close()`, [], { cwd })
  return { path: join(cwd, 'a.h5'), printed }
}

const sha256 = (data) => createHash('sha256').update(data).digest('hex')

it.each(['', 'libver="latest", userblock_size=512', 'track_order=True, userblock_size=65536'])(
  'reads every dtype in every storage as h5py wrote it (%s)',
  async (options) => {
    const { path, printed } = await write(
      `
random, expected = np.random.default_rng(1), {}
storages = dict(plain={}, chunked=dict(chunks=(2, 3, 2)), packed=dict(compression="gzip", shuffle=True, fletcher32=True))
def add(name, values, **storage):
    f.create_dataset(name, data=values, **storage)
    little = values.astype(values.dtype.newbyteorder("<"))
    expected[name] = [values.dtype.name, values.shape, hashlib.sha256(little.tobytes()).hexdigest()]
for code in "? i1 u1 i2 u2 i4 u4 i8 u8 f2 f4 f8 c8 c16".split():
    for order in "<>":
        values = (random.random((5, 31, 17)) * 100).round().astype(order + code)
        for kind, storage in storages.items(): add(f"{kind}/{order}{code}", values, **storage)
add("scalar", np.array(1.5))
add("empty", np.zeros((0, 3), "f4"))
add("large", random.integers(0, 9, (3, 1500, 1000), "i4"), compression=1)
print(json.dumps(expected))`,
      options,
    )
    await using file = await openFile(path)
    const found = {}
    for (const [name, { dtype, shape, data }] of await Promise.all(
      file.keys().map(async (name) => [name, await file.read(name)]),
    ))
      found[name] = [dtype, shape, sha256(data)]
    expect(found).toEqual(JSON.parse(printed))
  },
  60_000,
)

it('reads strings, sequences, bfloat16 and attributes', async () => {
  const { path } = await write(`
f["text"] = ["é", "", "日本"]
f["fixed"] = np.array([[b"a", b"b\\0c"], [b"", b"xyz"]])
rows = f.create_dataset("rows", (2,), h5py.vlen_dtype("i2")); rows[0] = [1, 2]; rows[1] = [3]
brain = h5py.h5t.IEEE_F32LE.copy(); brain.set_fields(15, 7, 8, 0, 7); brain.set_size(2); brain.set_ebias(127)
h5py.h5d.create(f.id, b"brain", brain, h5py.h5s.create_simple((2,))).write(h5py.h5s.ALL, h5py.h5s.ALL, np.array([1, -2], "f4"))
f.attrs.update(name="é", big=np.uint64(2 ** 64 - 1), half=np.float16(0.5), grid=np.eye(2, dtype=">i4"), on=True, ref=f.ref)
f.create_group("layer").attrs["names"] = ["w", "b"]
f["text"].attrs["z"] = 1 + 2j`)
  await using file = await openFile(readFileSync(path))
  expect([...(await file.read('text'))]).toEqual(['é', '', '日本'])
  expect([...(await file.read('fixed'))]).toEqual(['a', 'b\0c', '', 'xyz'])
  expect([...(await file.read('rows'))].map(({ data }) => [...data])).toEqual([[1, 2], [3]])
  expect(await file.read('brain')).toMatchObject({ dtype: 'bfloat16', data: Uint16Array.of(0x3f80, 0xc000) })
  expect(file.metadata('text').attributes).toEqual({ z: [1, 2] })
  expect(file.attributes).toEqual({
    name: 'é',
    big: 2n ** 64n - 1n,
    half: 0.5,
    grid: [
      [1, 0],
      [0, 1],
    ],
    on: true,
    ref: null,
    'layer/names': ['w', 'b'],
  })
})

it('ends cycles, opens no other file, and lists what it cannot read beside the rest', async () => {
  const { path } = await write(`
import os
with h5py.File("other.h5", "w") as other: other["x"] = [1]
np.arange(4, dtype="u1").tofile("raw.bin")
f["g/w"] = np.arange(3, dtype="u1")
f["g/root"] = f["/"]
f["g/up"] = h5py.SoftLink("/g")
f["alias"] = h5py.SoftLink("/g/w")
f["loop"] = h5py.SoftLink("/loop")
f["dangling"] = h5py.SoftLink("/none")
f["link"] = h5py.ExternalLink(os.path.abspath("other.h5"), "x")
f["indirect"] = h5py.SoftLink("/link")
f.create_dataset("stored", (4,), "u1", external=[(os.path.abspath("raw.bin"), 0, 4)])
layout = h5py.VirtualLayout((1,), "i8"); layout[:] = h5py.VirtualSource("other.h5", "x", (1,))
f.create_virtual_dataset("virtual", layout)
f.create_dataset("lzf", data=np.zeros(100), compression="lzf")
f["table"] = np.zeros(2, "i4,f8")`)
  const reasons = {
    loop: /leads to nothing/,
    dangling: /leads to nothing/,
    indirect: /leads to nothing/,
    link: /external link/,
    stored: /external files/,
    virtual: /external files/,
    lzf: /lzf/,
    table: /compound/,
  }
  await using file = await openFile(path)
  expect(file.keys().sort()).toEqual(['alias', 'g/w', ...Object.keys(reasons)].sort())
  expect([...(await file.read('alias')).data]).toEqual([0, 1, 2])
  for (const [name, reason] of Object.entries(reasons)) await expect(file.read(name)).rejects.toThrow(reason)
})

it('fetches little of a 5 GiB file to list it and read from its end', async () => {
  const { path } = await write(`
for i in range(1000): f.create_dataset(f"hole{i}", (5 * 2 ** 20 + 2 ** 18,), "u1")[-1] = 1
f.create_dataset("last", data=np.arange(4, dtype="u1"), compression="gzip")`)
  const { size } = statSync(path)
  let sent = 0
  const server = createServer((request, response) => {
    const [start, last] = request.headers.range.match(/\d+/g).map(Number)
    const end = Math.min(last, size - 1)
    sent += end + 1 - start
    response.writeHead(206, { 'content-range': `bytes ${start}-${end}/${size}` })
    createReadStream(path, { start, end }).pipe(response)
  })
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))
  onTestFinished(() => server.close().closeAllConnections())
  for (const input of [path, `http://127.0.0.1:${server.address().port}/a.h5`]) {
    await using file = await openFile(input)
    expect(file.keys()).toHaveLength(1001)
    expect([...(await file.read('last')).data]).toEqual([0, 1, 2, 3])
  }
  expect(size).toBeGreaterThan(5 * 2 ** 30)
  expect(sent).toBeLessThan(size / 50)
}, 60_000)

it('answers damage with a TensoError, and prints nothing', async () => {
  const { path, printed } = await write(
    `print(f.create_dataset("w", data=np.arange(999), fletcher32=True).id.get_chunk_info(0).byte_offset)`,
    'libver="latest"',
  )
  const whole = readFileSync(path)
  const flipped = (at) => whole.map((byte, i) => (i === at ? ~byte : byte))
  const copies = [
    whole.subarray(0, -9),
    flipped(Number(printed)),
    flipped(20),
    flipped(whole.lastIndexOf('OHDR') + 20),
  ]
  for (const [i, bytes] of copies.entries()) writeFileSync(`${path}${i}`, bytes)
  const output = await node(`import { loadFile } from 'tenso-js/files'
    process.stderr.write = process.stdout.write.bind(process.stdout)
    for (const i of [0, 1, 2, 3]) await loadFile(${JSON.stringify(path)} + i).catch((e) => console.log(e.name, e.code))`)
  expect(output).toBe(`TensoError TRUNCATED\n${'TensoError MALFORMED\n'.repeat(3)}`)
})

it('refuses a damaged heap of strings, on which HDF5 itself would never return', async () => {
  const { path } = await write('f["text"] = ["a", "bcd"]\nf["w"] = np.ones(1, "u1")')
  const bytes = readFileSync(path)
  bytes[bytes.indexOf('GCOL') + 24] = 237
  await using file = await openFile(bytes)
  await expect(file.read('text')).rejects.toThrow(/global heap .* is damaged/)
  expect([...(await file.read('w')).data]).toEqual([1])
})
