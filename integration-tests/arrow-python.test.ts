import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { type Table, tableFromIPC, tableToIPC } from 'apache-arrow'
import { pack, Registry, tensor, unpack } from 'tenso-js'
import { fromTenso, register, toTenso } from 'tenso-js/arrow'
import { expect, test } from 'vitest'
import { scratchFolder } from './support/paths.js'
import { python } from './support/run.js'

const PRELUDE = `
import datetime, decimal, itertools, json, sys
import numpy as np, pyarrow as pa
read = lambda path: pa.ipc.open_file(path).read_all()
def write(table, path):
    with pa.ipc.new_file(path, table.schema) as file:
        file.write_table(table, max_chunksize=9)
`

test('pyarrow reads our tensor columns', async () => {
  const path = join(scratchFolder(), 'ours.arrow')
  const values = tensor(
    Float32Array.from({ length: 24 }, (_, i) => i),
    [2, 3, 4],
  )
  const dtypes = ['int8', 'uint16', 'int32', 'int64', 'uint64', 'float16', 'float32', 'float64'] as const
  const bundle = Object.fromEntries(dtypes.map((dtype) => [dtype, values.cast(dtype)]))
  const mask = tensor(Uint8Array.of(1, 0, 0, 1), [2, 2], 'bool')
  writeFileSync(path, tableToIPC(fromTenso({ ...bundle, mask }), 'file'))
  const printed = await python(
    `${PRELUDE}
table = read(sys.argv[1])
table.validate(full=True)
assert table["mask"].to_pylist() == [[True, False], [False, True]]
for name in table.column_names[:-1]:
    array = table[name].chunk(0).to_numpy_ndarray()
    np.testing.assert_array_equal(array, np.arange(24, dtype=name).reshape(2, 3, 4), strict=True)
    print(name)`,
    [path],
  )
  expect(printed.trim().split('\n')).toEqual(dtypes)
})

test("we read pyarrow's tensor columns under every permutation, as NumPy transposes them", async () => {
  const path = join(scratchFolder(), 'theirs.arrow')
  const printed = await python(
    `${PRELUDE}
stored = np.arange(11 * 24, dtype="int32").reshape(11, 2, 3, 4)
storage = pa.FixedSizeListArray.from_arrays(stored.ravel(), 24)
columns, expected = {}, {}
for order in itertools.permutations(range(3)):
    kind = pa.fixed_shape_tensor(pa.int32(), [2, 3, 4], permutation=order)
    columns[str(order)] = pa.ExtensionArray.from_storage(kind, storage)
    logical = stored.transpose(0, *(axis + 1 for axis in order))
    expected[str(order)] = [logical.shape, logical.ravel().tolist()]
write(pa.table(columns), sys.argv[1])
print(json.dumps(expected))`,
    [path],
  )
  const columns = Object.entries(toTenso(tableFromIPC(readFileSync(path))))
  expect(columns).toHaveLength(6)
  expect(Object.fromEntries(columns.map(([name, x]) => [name, [x.shape, [...x.data]]]))).toEqual(
    JSON.parse(printed),
  )
})

test('a slice of a two-chunk table of many types is the same to pyarrow after an envelope', async () => {
  const folder = scratchFolder()
  const [source, result] = [join(folder, 'source.arrow'), join(folder, 'result.arrow')]
  await python(
    `${PRELUDE}
column = lambda make, kind=None: pa.array([None if i % 5 == 4 else make(i) for i in range(16)], kind)
words = column(lambda i: "é" * i)
tags = pa.array([i % 2 for i in range(16)], pa.int8())
table = pa.table({
    "int": column(int), "bool": column(lambda i: i % 3 == 0), "text": words, "null": pa.nulls(16),
    "large": words.cast(pa.large_string()), "view": words.cast(pa.string_view()),
    "dictionary": words.dictionary_encode(), "bytes": column(lambda i: bytes([i, i]), pa.binary(2)),
    "list": column(lambda i: [str(i)] * (i % 3)), "large list": column(lambda i: [i], pa.large_list(pa.int8())),
    "fixed": column(lambda i: [i, None], pa.list_(pa.int16(), 2)),
    "struct": column(lambda i: {"a": i, "b": [i % 2 == 0]}),
    "map": column(lambda i: [("k", i)], pa.map_(pa.string(), pa.int32())),
    "decimal": column(decimal.Decimal, pa.decimal128(9, 2)), "time": column(int, pa.timestamp("ns", "UTC")),
    "date": column(lambda i: datetime.date(2020, 1, i + 1)), "span": column(int, pa.duration("ms")),
    "sparse": pa.UnionArray.from_sparse(tags, [column(int), words]),
    "dense": pa.UnionArray.from_dense(tags, pa.array(range(16), pa.int32()), [column(int), words]),
    "tensor": pa.FixedShapeTensorArray.from_numpy_ndarray(np.arange(96.0).reshape(16, 2, 3)),
}, metadata={"made by": "pyarrow"})
write(table, sys.argv[1])`,
    [source],
  )
  const registry = new Registry()
  register({ registry })
  const slice = tableFromIPC(readFileSync(source)).slice(3, 13)
  writeFileSync(result, tableToIPC(unpack(pack(slice, { registry }), { registry }) as Table, 'file'))
  const printed = await python(
    `${PRELUDE}
expected, found = read(sys.argv[1]).slice(3, 10), read(sys.argv[2])
found.validate(full=True)
assert found.schema.metadata == expected.schema.metadata
print(found.num_rows, [name for name in expected.column_names if not found[name].equals(expected[name])])`,
    [source, result],
  )
  expect(printed).toBe('10 []\n')
})
