/** Python that defines `table`: 16 rows of every type that apache-arrow has, with nulls and metadata. */
export const EVERY_TYPE = `
import datetime, decimal, sys
import numpy as np, pyarrow as pa
column = lambda make, kind=None: pa.array([None if i % 5 == 4 else make(i) for i in range(16)], kind)
words = column(lambda i: "é" * i)
tags = pa.array([i % 2 for i in range(16)], pa.int8())
numbers = "int8 int16 int32 int64 uint8 uint16 uint32 uint64 float16 float32 float64".split()
table = pa.table({
    **{name: column(int).cast(name) for name in numbers},
    **{name: words.cast(name) for name in "string large_string string_view binary large_binary binary_view".split()},
    **{name: column(int, pa.type_for_alias(name)) for name in ["time32[s]", "time64[ns]", "duration[ms]", "date32"]},
    "bool": column(lambda i: i % 3 == 0), "null": pa.nulls(16),
    "dictionary": words.dictionary_encode(), "bytes": column(lambda i: bytes([i, i]), pa.binary(2)),
    "list": column(lambda i: [str(i)] * (i % 3)), "large list": column(lambda i: [i], pa.large_list(pa.int8())),
    "list of keys": pa.ListArray.from_arrays(range(17), words.dictionary_encode()),
    "fixed": column(lambda i: [i, None], pa.list_(pa.int16(), 2)),
    "struct": column(lambda i: {"a": i, "b": [i % 2 == 0]}),
    "map": column(lambda i: [("k", i)], pa.map_(pa.string(), pa.int32())),
    "decimal": column(decimal.Decimal, pa.decimal128(9, 2)), "wide": column(decimal.Decimal, pa.decimal256(50, 2)),
    "time": column(int, pa.timestamp("ns", "UTC")),
    "date64": column(lambda i: datetime.date(2020, 1, i + 1), pa.date64()),
    "interval": column(lambda i: (i, 2, 3), pa.month_day_nano_interval()),
    "sparse": pa.UnionArray.from_sparse(tags, [column(int), words]),
    "dense": pa.UnionArray.from_dense(tags, pa.array(range(16), pa.int32()), [column(int), words]),
    "tensor": pa.FixedShapeTensorArray.from_numpy_ndarray(np.arange(96.0).reshape(16, 2, 3)),
}, metadata={"made by": "pyarrow"})
def write(table, path, compression=None, new=pa.ipc.new_file):
    with new(path, table.schema, options=pa.ipc.IpcWriteOptions(compression=compression)) as file:
        file.write_table(table, max_chunksize=9)
def differences(path, expected):
    found = pa.ipc.open_file(path).read_all()
    found.validate(full=True)
    assert found.schema.metadata == expected.schema.metadata
    return found.num_rows, [name for name in expected.column_names if not found[name].equals(expected[name])]
`
