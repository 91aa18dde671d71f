import * as arrow from 'apache-arrow'
import fc from 'fast-check'
import {
  pack,
  QuantizedTensor,
  RaggedArray,
  SparseTensor,
  StringTensor,
  Tensor,
  tensor,
  unpack,
} from 'tenso-js'
import { register, unregister } from 'tenso-js/arrow'
import { describe, expect, onTestFinished, test } from 'vitest'
import { goldenValue } from '../core/codec/test/support.js'
import { python } from './support/run.js'

const PRELUDE = `
import base64, gc, pickle, sys, weakref
import numpy as np
from tenso_js.envelope import *

def encode(value, *options):
    planned = plan(value, *options)
    target = np.full(planned.size + 64, 0xAA, "uint8")
    target = target[-target.ctypes.data % 64 :][: planned.size]
    planned.write_into(target.data)
    return target

def refusal(action, *args):
    try:
        action(*args)
    except EnvelopeError as error:
        error = pickle.loads(pickle.dumps(error))
        return f"{error.code} {error}"

sent = sys.stdin.buffer.read()
data = encode(bytes(len(sent)))[-len(sent) :]
data[:] = np.frombuffer(sent, "uint8")
inside = lambda address: 0 <= address - data.ctypes.data < data.size and address % 64 == 0
`

/** Gives Python the envelope of `value` as `data`, and unpacks what the source leaves in `result`. */
async function exchange(value: unknown, source: string) {
  const program = `${PRELUDE}${source}\nprint(base64.b64encode(encode(result)).decode())`
  const env = { PYTHONPATH: 'interop/ray/python', PYTHONWARNINGS: 'error', TZ: 'EST5' }
  return unpack(new Uint8Array(Buffer.from(await python(program, [], { input: pack(value), env }), 'base64')))
}
const fromPython = (source: string) => exchange(null, source)
const through = (value: unknown, source = '') =>
  exchange(value, `result = value = decode(data.data)\n${source}`)

test('the documented reader opens an envelope, and PyPI tenso each packet in it', async () => {
  const source = `
import struct, sys
import numpy as np, tenso
sys.path.insert(0, "docs")
from read_envelope import Tagged, read_envelope

data = sys.stdin.buffer.read()
value = read_envelope(data)
assert value["self"] is value
assert value["objects"][0] == np.datetime64(5, "ms")
assert value["objects"][2:5] == [Tagged("map", [1, 2]), Tagged("set", ["a"]), 1]
assert value["objects"][5].fields[4] == {"code": "E_FAR"}
assert value["holes"] == Tagged("sparse", [3, {"1": "b", "named": True}])
a, b, c = value["tensors"]
assert a is b and np.shares_memory(a, np.frombuffer(data, "uint8"))
assert c.tolist() == [1j, 2 + 3j, 4 + 5j]
size, count = struct.unpack_from("<II", data, 8)
for offset, length in struct.iter_unpack("<QQ", data[16 + size :][: 16 * count]):
    assert offset % 64 == 0
    print(tenso.loads(data[offset : offset + length]).tolist(), end=" ")
print(ascii(value["primitives"]))`
  expect((await python(source, [], { input: pack(goldenValue()) })).trim()).toBe(
    '[1] [2] [0] [0, 0] [[0.0, 1.0, 2.0], [3.0, 4.0, 5.0]] ' +
      `[None, None, True, -0.0, nan, 1.5, -200, 70000, ${-(2 ** 40)}, ${-(2n ** 70n)}, '\\xe9', '\\ud800']`,
  )
})

describe('plain values', () => {
  test('arrive as Python users expect', async () => {
    const checks = `
assert repr(value["primitives"]) == repr([None, None, True, -0.0, np.nan, 1.5, -200, 70000, -2**40, -2**70, "é", "\\ud800"])
when, pattern, mapping, members, boxed, error = value["objects"]
assert when.isoformat() == "1970-01-01T00:00:00.005000+00:00"
assert (pattern, mapping, members, boxed) == (JsRegExp("a", "gu"), {1: 2}, {"a"}, 1)
assert str(error) == "RangeError: far" and error.properties == {"cause": 1, "code": "E_FAR"}
assert value["holes"] == [None, 1, None] and value["self"] is value
buffer, clamped, view, memory = value["views"]
assert (buffer, clamped.tolist(), view, memory) == (b"\\1", [2], b"\\0", b"\\0\\0")
a, b, c = value["tensors"]
assert a is b and a.shape == (2, 3) and c.tolist() == [1j, 2 + 3j, 4 + 5j] and np.shares_memory(a, c)`
    const value = Object.assign(goldenValue(), { holes: Object.assign(new Array(3), { 1: 1 }) })
    const back = (await through(value, checks)) as typeof value
    expect(back.self).toBe(back)
    expect(back.tensors[0]).toBe(back.tensors[1])
    expect(back.objects).toEqual(value.objects.with(4, 1))
  })

  test('arrive as JavaScript users expect', async () => {
    const result = await fromPython(`
import collections, dataclasses, datetime as dt, enum, ml_dtypes
Point = dataclasses.make_dataclass("Point", ["x", "y"])
result = [
    [2**53 - 1, 2**53, np.int64(-2**60), np.uint8(3), np.float32(0.5), ml_dtypes.bfloat16(2), np.True_],
    [*range(9), 2**60], [0.5] * 9, enum.Enum("Mode", {"A": "a"}, type=str).A, enum.IntEnum("Level", "A").A,
    collections.namedtuple("Pair", "a b")(1, 2), Point(1, ()), {(1, 2): 3}, frozenset("a"), {"__proto__": 1},
    dt.datetime(1970, 1, 1), dt.date(1970, 1, 2), np.datetime64(7, "s"), np.datetime64("NaT", "s"), bytearray(b"a"),
    np.array([["a"], ["b"]]), np.array([1, None], object), np.array(["a", "é"]), 1j,
    len(decode(encode(np.linalg.svd(np.eye(2))).data)),
]
assert not {"scipy", "pyarrow", "torch", "tenso"} & set(sys.modules)`)
    expect(result).toEqual([
      [2 ** 53 - 1, 2n ** 53n, -(2n ** 60n), 3, 0.5, 2, true],
      [0, 1, 2, 3, 4, 5, 6, 7, 8, 2n ** 60n],
      Array(9).fill(0.5),
      'a',
      1,
      [1, 2],
      { x: 1, y: [] },
      new Map([[[1, 2], 3]]),
      new Set('a'),
      JSON.parse('{"__proto__":1}'),
      new Date(5 * 3600_000),
      new Date(86_400_000),
      new Date(7000),
      new Date(Number.NaN),
      Buffer.from('a'),
      [['a'], ['b']],
      [1, null],
      new StringTensor(['a', 'é']),
      tensor(Float64Array.of(0, 1), [], 'complex128'),
      3,
    ])
  })

  test('come back the same, whatever they are', async () => {
    const text = fc.string({
      unit: fc.integer({ min: 0, max: 0xffff }).map((unit) => String.fromCharCode(unit)),
    })
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 4 },
        fc.constantFrom(null, true, false),
        fc.double(),
        fc.maxSafeInteger(),
        text,
        fc.date(),
        fc.bigInt({ min: 2n ** 53n }),
        fc.uint8Array().map((bytes) => Buffer.from(bytes)),
        fc.float32Array().map((array) => tensor(array)),
        fc.array(tie('value')),
        fc.dictionary(text, tie('value'), { noNullPrototype: true }),
        fc.array(fc.tuple(fc.integer(), tie('value')), { minLength: 1 }).map((entries) => new Map(entries)),
        fc.array(text).map((items) => new Set(items)),
      ),
    }))
    const values = fc.sample(value, { seed: 6, numRuns: 300 })
    expect(await through([values, values.toReversed()])).toEqual([values, values.toReversed()])
  })

  test('nest 500 deep, and carry handles', async () => {
    let deep: unknown = []
    for (let depth = 1; depth < 500; depth++) deep = [deep]
    const source = `
ref = object()
planned = plan([ref, {"again": ref}], lambda each: each is ref)
assert planned.handles == [ref]
envelope = encode([ref, {"again": ref}], lambda each: each is ref).data
assert decode(envelope, ["x"]) == ["x", {"again": "x"}] and "0 handles" in refusal(decode, envelope)
assert refusal(plan, [value]).startswith("LIMIT_EXCEEDED")`
    expect(JSON.stringify(await through(deep, source))).toBe(JSON.stringify(deep))
  })
})

test('errors cross both ways, and survive pickle', async () => {
  const sent = Object.assign(new TypeError('outer', { cause: new AggregateError([1], 'inner') }), { code: 7 })
  const source = `
value = pickle.loads(pickle.dumps(value))
assert str(value.__cause__) == "AggregateError: inner"
try:
    raise FileNotFoundError(2, "gone") from value
except OSError as error:
    error.stream, error.attempts, result = sys.stdin, 3, error`
  const error = (await through(sent, source)) as Error
  expect([error.name, error.message, { ...error }]).toEqual([
    'FileNotFoundError',
    '[Errno 2] gone',
    { attempts: 3, errno: 2 },
  ])
  expect(error.stack).toMatch(/^Traceback.*\n {2}File/)
  expect(error.cause).toBeInstanceOf(TypeError)
  expect(error.cause).toMatchObject({ stack: sent.stack, code: 7, cause: { errors: [1] } })
})

describe('tensors', () => {
  test('of every dtype and layout reach JavaScript, and return as aligned views', async () => {
    const made = `
import ml_dtypes
from tenso_js.envelope.dtypes import DTYPES
arrays = []
for name in DTYPES:
    a = np.arange(6).reshape(2, 3).astype(name)
    swapped = a if name == "bfloat16" else a.astype(a.dtype.newbyteorder(">"))
    arrays.append([a, np.asfortranarray(a), np.repeat(a, 2, 1)[:, ::2], swapped, a[1, 1, ...], a[:0]])
result = arrays`
    const tensors = (await fromPython(made)) as Tensor[][]
    expect(new Set(tensors.map(([first]) => first.dtype)).size).toBe(15)
    for (const [first, ...others] of tensors) {
      expect(others.slice(0, 3)).toEqual([first, first, first])
      expect(others.slice(3).map(({ shape }) => shape)).toEqual([[], [0, 3]])
    }
    expect(tensors[0][0]).toEqual(tensor(Float32Array.of(0, 1, 2, 3, 4, 5), [2, 3]))
    const checks = `${made}
for found, expected in zip(sum(value, []), sum(arrays, []), strict=True):
    assert found.dtype.name == expected.dtype.name and np.array_equal(found, expected)
    assert not found.flags.writeable and (found.size == 0 or inside(found.ctypes.data))`
    expect(await through(tensors, checks)).toEqual(tensors)
  })

  test('of the other kinds go back as themselves', async () => {
    const data = Float32Array.of(5, 6)
    const weights = tensor(
      Float32Array.from({ length: 15 }, (_, i) => Math.sin(i)),
      [3, 5],
    )
    const quantized = (['qint8', 'quint8', 'qint4', 'quint4'] as const).flatMap((dtype) =>
      [{}, { scheme: 'per_channel', axis: 1 } as const, { scheme: 'per_group', groupSize: 4 } as const].map(
        (options) => QuantizedTensor.quantize(weights, dtype, options),
      ),
    )
    const [indices, indptr] = [Int32Array.of(1, 0), Int32Array.of(0, 1, 2)]
    const value = {
      sparse: [
        new SparseTensor('coo', [2, 2], { data, row: Int32Array.of(0, 1), col: indices }),
        new SparseTensor('csr', [2, 2], { data, indices, indptr }),
        new SparseTensor('csc', [2, 2], { data: data.toReversed(), indices, indptr }),
      ],
      unsorted: new SparseTensor('csr', [1, 2], { data, indices, indptr: Int32Array.of(0, 2) }),
      strings: new StringTensor(['a\0', '', 'é']),
      ragged: new RaggedArray([Int32Array.of(1, 2), Int32Array.of(3)]),
      quantized: quantized.map((each) => [each, each.dequantize()]),
    }
    const checks = `
import scipy.sparse as sp
for matrix in value["sparse"]:
    assert matrix.toarray().tolist() == [[0, 5], [6, 0]] and inside(matrix.data.ctypes.data) and matrix.max() == 6
for make in sp.dok_array, sp.lil_matrix, sp.dia_array, sp.bsr_matrix, sp.csr_matrix:
    assert (decode(encode(make(matrix)).data) != matrix).nnz == 0
assert value["unsorted"].copy().max() == 6 and value["unsorted"].data.flags.writeable
assert value["strings"].tolist() == ["a\\0", "", "é"]
assert [row.tolist() for row in value["ragged"]] == [[1, 2], [3]] and value["ragged"][-1] == 3
assert all(np.array_equal(levels.dequantize(), floats) for levels, floats in value["quantized"])`
    expect(await through(value, checks)).toEqual(value)
  })

  test('hold their memory for just as long as they live, with no help from the collector', async () => {
    const source = `
import pyarrow as pa, scipy.sparse as sp
gc.disable()
array = np.arange(9.0)
memory = encode([{"a": array}, ValueError("x"), sp.csr_array(np.eye(2)), pa.table({"a": array})]).copy()
watched = [weakref.ref(array), weakref.ref(memory)]
view = decode(memory.data)[0]["a"][2:]
del array, memory
result = [each() is None for each in watched]
del view
result.append(watched[1]() is None)`
    expect(await fromPython(source)).toEqual([true, false, true])
  })
})

describe('Arrow', () => {
  const TABLES = `
import datetime as dt, decimal, pyarrow as pa
def column(items, kind=None):
    return pa.array([*items, None] * 7, kind)
numbers = "int8 uint16 int32 int64 uint64 float32 float64 date32 time32[s] time64[us] timestamp[ns] duration[ms]"
tags = pa.array([0, 1, 0] * 7, "int8")
table = pa.table({
    **{name: column([1, 2], name) for name in numbers.split()},
    **{name: column(["é", "longer than twelve bytes"], name) for name in ("string", "large_string", "binary")},
    "view": column(["é", "longer than twelve bytes"], pa.string_view()),
    "half": column(np.float16([1, 2])), "bool": column([True, False]), "null": pa.nulls(21),
    "decimal": column([decimal.Decimal("1.5")] * 2), "fixed": column([b"ab", b"cd"], pa.binary(2)),
    "list": column([[1], [2, None]]), "large": column([[1], []], pa.large_list(pa.int8())),
    "pairs": column([[1, 2], [3, 4]], pa.list_(pa.float32(), 2)), "struct": column([{"a": "x"}, {"a": None}]),
    "map": column([{"a": 1}, {}], pa.map_(pa.string(), pa.int32())), "words": column("ab").dictionary_encode(),
    "uuid": column([bytes(16)] * 2, pa.uuid()), "span": column([(1, 2, 3)] * 2, pa.month_day_nano_interval()),
    "sparse": pa.UnionArray.from_sparse(tags, [column([1, 2]), column("ab")]),
    "dense": pa.UnionArray.from_dense(tags, pa.array(range(21), "int32"), [column([1, 2]), column("ab")]),
}, metadata={"made": "here"})
values = [table, table.slice(4, 13), pa.concat_tables([table, table.slice(8)]), table.slice(0, 0)]
values += [table.to_batches()[0], table["list"], pa.chunked_array([], "int8")]
`

  test('values cross both ways, sliced or not, and are read in place', async () => {
    register()
    onTestFinished(() => unregister())
    const values = (await fromPython(`${TABLES}result = values`)) as arrow.Table[]
    const first = (name: string) => [...(values[1].getChild(name) ?? [])].slice(0, 3)
    expect(first('int64')).toEqual([2n, null, 1n])
    expect(first('bool')).toEqual([false, null, true])
    expect(first('words')).toEqual(['b', null, 'a'])
    expect(first('view')).toEqual(['longer than twelve bytes', null, 'é'])
    const streams = values.slice(0, 2).map((table) => arrow.tableToIPC(table))
    const made = arrow.tableFromArrays({ x: Float32Array.of(1, 2), word: ['a', 'b'] })
    const checks = `${TABLES}
found, streams, sliced, made = value
for a, b in zip([*found, sliced], [*values, values[1]], strict=True):
    assert type(a) is type(b) and a.equals(b), (a, b)
for stream, expected in zip(streams, values):
    assert pa.ipc.open_stream(pa.py_buffer(stream)).read_all().equals(expected)
assert found[0].schema.metadata == {b"made": b"here"}
assert inside(found[0]["float32"].chunk(0).buffers()[1].address)
result = made.to_pydict()`
    expect(await through([values, streams, values[0].slice(4, 17), made], checks)).toEqual({
      x: [1, 2],
      word: ['a', 'b'],
    })
  })

  test('a receiver without the adapter gets the stored form', async () => {
    expect(await fromPython('import pyarrow as pa\nresult = pa.table({"x": [1.5]})')).toMatchObject({
      kind: 'table',
      batches: [{ length: 1, columns: [{ values: Float64Array.of(1.5) }] }],
    })
  })
})

describe('refusals', () => {
  test('name the path and the way out', async () => {
    const envelopes = [
      { a: [new Map([[{}, 1]])] },
      new Set([1, true]),
      'a'.match(/a/),
      new Array(2 ** 30),
      new Tensor('bfloat16', [1], new Uint16Array(1)),
    ].map((value) => pack(value))
    const source = `
class Session: pass
sys.modules["ml_dtypes"] = None
result = [refusal(plan, {"model": [0, 1, Session()]}, lambda _: False, "result")]
result += [refusal(plan, each) for each in (np.ma.array([1]), np.zeros(1, "i4,f4"), np.zeros(1, "M8[s]"))]
result += [refusal(decode, each.data) for each in value]`
    expect(await through(envelopes, source)).toEqual(
      [
        /^UNSUPPORTED_VALUE result\["model"\]\[2\] is a Session: .*send/,
        /masked array: send filled/,
        /structured array: send/,
        /datetime64.*astype/,
        /value\["a"\]\[0\] is a Map keyed by a dict/,
        /two keys/,
        /property 'index'/,
        /^LIMIT_EXCEEDED/,
        /pip install ml_dtypes/,
      ].map((pattern) => expect.stringMatching(pattern)),
    )
  })

  test('are all that a damaged envelope can cause', async () => {
    register()
    onTestFinished(() => unregister())
    const data = Float32Array.of(1)
    const value = [
      Object.assign(goldenValue(), { holes: new Array(2) }),
      new StringTensor(['a']),
      new RaggedArray([data]),
      QuantizedTensor.quantize(data, 'qint4'),
      arrow.tableFromArrays({ word: ['a', 'b'] }),
      new SparseTensor('csr', [1, 1], { data, indices: Int32Array.of(0), indptr: Int32Array.of(0, 1) }),
    ]
    const source = `
import random, struct
random.seed(6)
assert all(refusal(decode, data[:end].data).startswith("TRUNCATED") for end in range(0, data.size, 7))
claims = b"\\xdd\\0\\x10\\0\\0" * 1000 + bytes(2**20)
assert refusal(decode, memoryview(b"TNSE" + struct.pack("<III", 1, len(claims), 0) + claims)).startswith("MALFORMED")
result = set()
for at in [*range(data.size)] * 2:
    damaged = data.copy()
    damaged[at] = random.randrange(256)
    result.add((refusal(decode, damaged.data) or "read").split()[0])`
    expect([...((await through(value, source)) as Set<string>)]).toEqual(
      expect.arrayContaining(['BAD_MAGIC', 'UNSUPPORTED_VERSION', 'TRUNCATED', 'MALFORMED', 'INVALID_INDEX']),
    )
  })
})
