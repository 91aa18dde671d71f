import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { tableFromIPC, tableToIPC } from 'apache-arrow'
import { RaggedArray, StringTensor, tensor } from 'tenso-js'
import { fromTenso, toTenso } from 'tenso-js/arrow'
import { expect, test } from 'vitest'
import { scratchFolder } from './support/paths.js'
import { python } from './support/run.js'

const PRELUDE = `
import itertools, json, sys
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

test('pyarrow reads our strings and lists, and finds no permutation to misread', async () => {
  const path = join(scratchFolder(), 'ours.arrow')
  const table = fromTenso({
    words: new StringTensor(['né', '']),
    bytes: new StringTensor([Uint8Array.of(255), 'a']),
    lists: new RaggedArray([Int16Array.of(), Int16Array.of(1, 2)]),
    grid: tensor(Int8Array.of(1, 2, 3, 4), [2, 1, 2]),
  })
  writeFileSync(path, tableToIPC(table, 'file'))
  const printed = await python(
    `${PRELUDE}
table = read(sys.argv[1])
table.validate(full=True)
print(*table.to_pydict().values(), table["grid"].type.permutation)`,
    [path],
  )
  expect(printed).toBe("['né', ''] [b'\\xff', b'a'] [[], [1, 2]] [[1, 2], [3, 4]] None\n")
})
