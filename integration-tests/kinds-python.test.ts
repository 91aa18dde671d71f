import { DTYPES } from '@tenso/codec'
import {
  type DType,
  type DumpOptions,
  dumps,
  getPacketInfo,
  loads,
  pack,
  QuantizedTensor,
  RaggedArray,
  SparseTensor,
  StringTensor,
  Tensor,
  tensor,
} from 'tenso-js'
import { expect, test } from 'vitest'
import { kinds, matrix, seeded } from '../core/codec/test/support.js'
import { python } from './support/run.js'
import { summarize } from './support/summary.js'

const hex = (bytes: Uint8Array) => Buffer.from(bytes).toString('hex')
const unhex = (text: string) => Buffer.from(text, 'hex')

const prelude = `
import hashlib, io, json, sys
import ml_dtypes, numpy as np, scipy.sparse as sp, tenso
from tenso import QuantizedTensor, RaggedArray, StringTensor

def parts(m):
    return {name: getattr(m, name) for name in (["data", "row", "col"] if m.format == "coo" else ["data", "indices", "indptr"])}

def summary(v):
    each = lambda values: {key: summary(value) for key, value in values.items()}
    if isinstance(v, np.ndarray):
        return dict(kind="dense", dtype=v.dtype.name, shape=v.shape, sha256=hashlib.sha256(v.tobytes()).hexdigest())
    if sp.issparse(v):
        return dict(kind="sparse", format=v.format, shape=v.shape, parts=each(parts(v)))
    if isinstance(v, QuantizedTensor):
        scheme = ["per_tensor", "per_channel", "per_group"][v.quant_scheme]
        return dict(kind="quantized", dtype=v.dtype_name, scheme=scheme, shape=v.shape, dequantized=v.dequantize().ravel().tolist())
    if isinstance(v, StringTensor):
        return dict(kind="strings", items=v.to_list())
    if isinstance(v, RaggedArray) or "__ragged_flat__" in v:
        return dict(kind="ragged", items=[summary(row) for row in (RaggedArray.loads(v) if isinstance(v, dict) else v).to_list()])
    return dict(kind="bundle", entries=each(v))

def write(v, o):
    if isinstance(v, (StringTensor, RaggedArray)):
        return bytes(v.dumps(o["checkIntegrity"]))
    return bytes(tenso.dumps(v, check_integrity=o["checkIntegrity"], compress=o["compress"], alignment=o["alignment"]))
`

async function ask(source: string, input?: unknown) {
  return JSON.parse(await python(prelude + source, [], { input: JSON.stringify(input) }))
}

test('random values of every kind go from Python to JavaScript, and come out as the same bytes', async () => {
  const cases = await ask(
    `
import random
random.seed(4)
rng = np.random.default_rng(4)
names = json.load(sys.stdin)
pick, upto = random.choice, random.randrange
array = lambda shape, name: np.asarray(rng.random(shape) * 99).astype(name)
text = lambda: "".join(random.choices("ab\\0\\ufeffé€😀", k=upto(20)))
dense = lambda: array([pick([0, 1, 2, 5, 17]) for _ in range(upto(4))], pick(names))

def sparse():
    rows, cols, n = 1 + upto(9), 1 + upto(9), upto(30)
    data = array(n, pick([name for name in names if "float16" not in name]))
    m = sp.coo_matrix((data, (rng.integers(0, rows, n), rng.integers(0, cols, n))), (rows, cols))
    return m.asformat(pick(["coo", "csr", "csc"]))

def quantized():
    x = rng.normal(size=[2 + upto(6) for _ in range(1 + upto(3))]).astype("float32")
    scheme = pick(["per_tensor", "per_channel", "per_group"])
    return QuantizedTensor.quantize(x, pick(["qint8", "quint8", "qint4", "quint4"]), scheme, axis=upto(x.ndim), group_size=1 + upto(9))

def ragged():
    name = pick(names)
    return RaggedArray([array(upto(6), name) for _ in range(upto(5))])

bundle = lambda: {text(): pick([dense, sparse, quantized, bundle])() for _ in range(upto(4))}
strings = lambda: StringTensor([text() for _ in range(upto(6))])
cases = []
for make in [dense, sparse, quantized, ragged, strings, bundle] * 80:
    v = make()
    o = dict(checkIntegrity=pick([False, True]), compress=upto(3) == 0, alignment=64 if make is ragged else pick([1, 8, 64, 64, 256]))
    packet = write(v, o)
    info = {key: value for key, value in tenso.get_packet_info(packet).items() if key != "dtype"}
    exact = not (o["compress"] and make in (dense, bundle))
    cases.append([packet.hex(), o, exact, summary(v), info, summary(v.toarray(order="C")) if make is sparse else None])
print(json.dumps(cases))`,
    Object.keys(DTYPES),
  )
  expect(cases).toHaveLength(480)
  for (const [packet, options, exact, summary, info, dense] of cases) {
    const value = loads(unhex(packet))
    expect(summarize(value)).toEqual(summary)
    if (exact) expect(hex(dumps(value, options))).toBe(packet)
    if (dense) expect(summarize((value as SparseTensor).toDense())).toEqual(dense)
    for (const [key, field] of Object.entries(info)) {
      const name = key.replace(/_(.)/g, (_, letter) => letter.toUpperCase())
      expect(getPacketInfo(unhex(packet))).toHaveProperty(name, field)
    }
  }
})

/** Makers of seeded random values, by kind. */
function randomValues(upto: (bound: number) => number) {
  const pick = <T>(choices: readonly T[]) => choices[upto(choices.length)]
  const list = <T>(length: number, make: () => T) => Array.from({ length }, make)
  const names = Object.keys(DTYPES) as DType[]
  const array = (shape: number[], dtype: DType) =>
    tensor(
      Float32Array.from(
        list(
          shape.reduce((a, b) => a * b, 1),
          () => upto(400) / 4,
        ),
      ),
      shape,
    ).cast(dtype)
  const text = () => list(upto(20), () => pick([...'ab\0\ufeffé€😀'])).join('')
  const indices = (count: number, bound: number) => Int32Array.from(list(count, () => upto(bound)))
  const makers: Record<string, () => object> = {
    dense: () =>
      array(
        list(upto(4), () => pick([0, 1, 2, 5, 17])),
        pick(names),
      ),
    sparse() {
      const [rows, cols, count] = [1 + upto(9), 1 + upto(9), upto(30)]
      const format = pick(['coo', 'csr', 'csc'] as const)
      const data = array([count], pick(names.filter((name) => format !== 'coo' || !name.endsWith('float16'))))
      const shape = format === 'csc' ? [cols, rows] : [rows, cols]
      if (format === 'coo')
        return new SparseTensor(format, shape, { data, row: indices(count, rows), col: indices(count, cols) })
      const indptr = Int32Array.of(0, ...indices(rows - 1, count + 1).sort(), count)
      return new SparseTensor(format, shape, { data, indices: indices(count, cols), indptr })
    },
    quantized() {
      const input = array(
        list(1 + upto(3), () => 1 + upto(6)),
        'float32',
      )
      const scheme = pick(['per_tensor', 'per_channel', 'per_group'] as const)
      const options = { scheme, axis: upto(input.shape.length), groupSize: 1 + upto(9) }
      return QuantizedTensor.quantize(input, pick(['qint8', 'quint8', 'qint4', 'quint4'] as const), options)
    },
    ragged: (dtype = pick(names)) => new RaggedArray(list(upto(5), () => array([upto(6)], dtype))),
    strings: () => new StringTensor(list(upto(6), text)),
    bundle: () => new Map(list(upto(5), () => [text(), pick(Object.values(makers))()] as const)),
  }
  return { makers: Object.values(makers), pick }
}

test('random values of every kind go from JavaScript to Python, which writes the same bytes', async () => {
  const upto = seeded(4)
  const { makers, pick } = randomValues(upto)
  const cases = Array.from({ length: 600 }, (_, i) => {
    const value = makers[i % makers.length]()
    const options: DumpOptions = {
      checkIntegrity: upto(2) === 0,
      compress: upto(3) === 0,
      alignEntries: upto(2) === 0,
      alignment: pick([1, 8, 64, 64, 256]),
    }
    const packet = dumps(value, options)
    const plain = dumps(value, { ...options, compress: false, alignEntries: false })
    // Python cannot write strings into a bundle.
    const writable = !(value instanceof Map && JSON.stringify(summarize(loads(plain))).includes('"strings"'))
    const streamable = !(value instanceof StringTensor || (value instanceof Tensor && options.compress))
    const summary = summarize(value instanceof Map ? loads(plain) : value)
    return {
      packet: hex(packet),
      options,
      writable,
      streamable,
      expected: [summary, writable ? hex(plain) : null],
    }
  })
  const answers = await ask(
    `
answers = []
for case in json.load(sys.stdin):
    packet = bytes.fromhex(case["packet"])
    v = tenso.loads(packet)
    if case["streamable"]:
        stream = io.BytesIO(packet)
        assert summary(tenso.read_stream(stream)) == summary(v) and stream.read() == b"", case
    answers.append([summary(v), write(v, case["options"] | {"compress": False}).hex() if case["writable"] else None])
print(json.dumps(answers))`,
    cases,
  )
  for (const [i, { expected }] of cases.entries()) expect(answers[i]).toEqual(expected)
})

test('Python reads aligned entries as views, and reads a full and a deep bundle', async () => {
  const full = Object.fromEntries(Array.from({ length: 255 }, (_, i) => [`k${i}`, matrix()]))
  const deep = Array.from({ length: 64 }).reduce<object>((inner) => ({ inner }), matrix())
  // COO, because SciPy makes its own copy of the values and indices of CSR and CSC.
  const values = [
    { a: matrix(), inner: { b: matrix(), ragged: kinds().ragged }, coo: kinds().coo },
    full,
    deep,
  ]
  const answers = await ask(
    `
def arrays(v):
    return [v] if isinstance(v, np.ndarray) else [a for x in (parts(v) if sp.issparse(v) else v).values() for a in arrays(x)]
answers = []
for packet in map(bytes.fromhex, json.load(sys.stdin)):
    memory = np.zeros(len(packet) + 64, "uint8")
    memory = memory[-memory.ctypes.data % 64 :][: len(packet)]
    memory[:] = np.frombuffer(packet, "uint8")
    v = tenso.loads(memory)
    answers.append([summary(v), sum(not np.shares_memory(a, memory) for a in arrays(v))])
print(json.dumps(answers))`,
    values.map((value) => hex(dumps(value, { alignEntries: true }))),
  )
  expect(answers).toEqual(values.map((value) => [summarize(value), value === full ? 1 : 0]))
})

test('a negative axis, which Python writes but cannot read back, is understood', async () => {
  const [negative, positive] = await ask(`
x = np.arange(6, dtype="float32").reshape(2, 3)
print(json.dumps([bytes(tenso.dumps(QuantizedTensor.quantize(x, "qint8", "per_channel", axis=a))).hex() for a in (-1, 1)]))`)
  expect(negative).not.toBe(positive)
  expect(hex(dumps(loads(unhex(negative))))).toBe(positive)
})

test('the documented reader opens every kind in an envelope', async () => {
  const answer = await ask(
    `
sys.path.insert(0, "docs")
from read_envelope import read_envelope
v = read_envelope(bytes.fromhex(json.load(sys.stdin)))
plain = lambda fields: [f.tolist() if isinstance(f, np.ndarray) else f for f in fields]
print(json.dumps([v["strings"], plain(v["ragged"]), plain(v["csr"].fields), plain(v["quantized"].fields)]))`,
    hex(pack(kinds())),
  )
  expect(answer).toEqual([
    [...kinds().strings],
    [[1, 2], [], [3]],
    ['csr', [2, 1, 4], [0, 2, 2], [0, 1, 3], 2, 3],
    ['qint4', 'per_group', 0, 3, [0x78, 0x0f, 0x03], [0.5, 2], [0, 1], 5],
  ])
})
