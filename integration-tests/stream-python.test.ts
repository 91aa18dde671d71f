import { once } from 'node:events'
import { readdirSync, readFileSync } from 'node:fs'
import { type AddressInfo, createServer, type Socket } from 'node:net'
import { join } from 'node:path'
import { dump, dumps, load, loads, readStream, readStreamAll, writeStream } from 'tenso-js'
import { expect, onTestFinished, test } from 'vitest'
import { corpus, needCorpus, scratchFolder } from './support/paths.js'
import { python } from './support/run.js'

const prelude = `
import socket, sys, ml_dtypes, numpy as np, scipy.sparse as sp, tenso
rng = np.random.default_rng(7)
names = "float32 int32 float64 int64 uint8 uint16 bool float16 int8 int16 uint32 uint64 complex64 complex128 bfloat16".split()
def dense(name="float32", shape=None):
    shape = tuple(rng.integers(1, 9, rng.integers(1, 4))) if shape is None else shape
    return np.asarray(rng.random(shape) * 99).astype(name)
values = [dense(name) for name in names] + [dense(shape=(700, 900))]
values += [sp.random(9, 7, 0.3, format=f, random_state=rng) for f in ["coo", "csr", "csc"]]
values += [tenso.QuantizedTensor.quantize(dense(shape=(5, 7)), q, s, group_size=4)
           for q in ["qint8", "quint8", "qint4", "quint4"] for s in ["per_tensor", "per_channel", "per_group"]]
values += [{"a": dense(), "é": {"": dense("int64"), "m": values[17]}}, {str(s): dense(shape=s) for s in [(), (0,), (2, 0, 3)]}]
same = lambda a, b: bytes(tenso.dumps(a)) == bytes(tenso.dumps(b))
`

/** Runs Python with `sock` connected to `serve`, and gives what it printed. */
async function converse(source: string, serve: (socket: Socket) => Promise<void>): Promise<string> {
  const server = createServer({ allowHalfOpen: true }).listen(0, '127.0.0.1')
  onTestFinished(() => void server.close())
  await once(server, 'listening')
  const { port } = server.address() as AddressInfo
  const served = once(server, 'connection').then(([socket]) => serve(socket).finally(() => socket.end()))
  const program = `${prelude}\nsock = socket.create_connection(("127.0.0.1", ${port}))\n${source}`
  return (await Promise.all([python(program), served]))[0]
}

test.each([
  { checkIntegrity: false, alignEntries: false },
  { checkIntegrity: true, alignEntries: true },
])("write_stream's packets come back to read_stream unchanged (%o)", async (options) => {
  const printed = await converse(
    `
for value in values:
    tenso.write_stream(value, sock, check_integrity=${options.checkIntegrity ? 'True' : 'False'})
    assert same(tenso.read_stream(sock), value), value
sock.shutdown(socket.SHUT_WR)
print(len(values), tenso.read_stream(sock))`,
    async (socket) => {
      for await (const value of readStreamAll(socket)) await writeStream(value, socket, options)
    },
  )
  expect(printed).toBe('33 None\n')
})

test('packets that Python cannot frame are read back to back, and written byte for byte', async () => {
  const printed = await converse(
    `
plain = [tenso.StringTensor(["", "é", "xyz"]).dumps(), tenso.RaggedArray([dense(shape=(2,)), dense(shape=(5,))]).dumps()]
sent = [tenso.dumps(v, compress=True, check_integrity=i % 2 == 0) for i, v in enumerate(values[:16])] + plain
sock.sendall(b"".join(map(bytes, sent)))
sock.shutdown(socket.SHUT_WR)
print(sock.makefile("rb").read() == b"".join(map(bytes, [*map(tenso.dumps, values[:16]), *plain])))`,
    async (socket) => {
      const values = []
      for await (const value of readStreamAll(socket)) values.push(value)
      for (const value of values) await writeStream(value, socket)
    },
  )
  expect(printed).toBe('True\n')
})

test("files go both ways, through Python's reader and its mapping", async () => {
  const folder = scratchFolder()
  await python(
    `${prelude}
for i, value in enumerate(values):
    with open(f"{sys.argv[1]}/{i}", "wb") as file: tenso.dump(value, file)`,
    [folder],
  )
  for (const name of readdirSync(folder)) {
    const path = join(folder, name)
    await dump(await load(path, { mmap: Number(name) % 2 === 0 }), `${path}.back`)
  }
  const check = `${prelude}
print(sum(same(tenso.load(open(f"{sys.argv[1]}/{i}.back", "rb"), mmap_mode=mapped), value)
          for i, value in enumerate(values) for mapped in [False, True]))`
  expect(await python(check, [folder])).toBe('66\n')
})

test('the public packets read from a stream and a file as they do from memory', async (context) => {
  needCorpus(context)
  const folder = join(corpus, 'tenso')
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) =>
    name.endsWith('.tenso'),
  )
  expect(names.length).toBeGreaterThan(70)
  const outcome = (read: Promise<object | undefined>) =>
    read.then(
      (value) => Buffer.from(dumps(value as object)).toString('hex'),
      (error) => error.code,
    )
  for (const name of names) {
    const path = join(folder, name)
    const bytes = readFileSync(path)
    const expected = await outcome((async () => loads(bytes))())
    const chunks = Array.from(bytes, (_, at) => bytes.subarray(at, at + 1))
    for (const read of [() => readStream(chunks), () => load(path), () => load(path, { mmap: true })])
      expect(await outcome(read()), name).toBe(expected)
  }
})
