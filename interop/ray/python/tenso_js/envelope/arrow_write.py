"""pyarrow values in the packed form of the `arrow` adapter, whose chunks all start at offset 0."""

from typing import Any

import numpy as np

from .arrays import typed_array
from .errors import Refusal, require
from .format import Adapted, Array, View


def from_arrow(pa: Any, value: Any) -> Adapted:
    """Describes a Table, RecordBatch, Array or ChunkedArray by views of its own memory."""
    packer = _Packer(pa)
    if isinstance(value, pa.Table | pa.RecordBatch):
        kind, schema = "table" if isinstance(value, pa.Table) else "batch", value.schema
        batches = value.to_batches() if kind == "table" else [value]
        rows = [(batch.num_rows, batch.columns) for batch in batches]
    else:
        kind, schema = "vector", pa.schema([("", value.type)])
        chunks = value.chunks if isinstance(value, pa.ChunkedArray) else [value]
        rows = [(len(chunk), [chunk]) for chunk in chunks or [pa.nulls(0, value.type)]]
    for field in schema:
        _check_type(pa, field.type)
    # The stream's writer, unlike `serialize`, ends the stream.
    sink = pa.BufferOutputStream()
    pa.ipc.new_stream(sink, schema).close()
    stored = {
        "kind": kind,
        "schema": typed_array(_elements(sink.getvalue(), "uint8")),
        "batches": [{"length": length, "columns": [*map(packer.chunk, columns)]} for length, columns in rows],
        "dictionaries": packer.dictionaries,
    }
    return Adapted("arrow", stored)


def from_pandas(frame: Any) -> Adapted:
    """A DataFrame as a Table. An index other than a range becomes columns."""
    pa = require("pyarrow", "a DataFrame")
    try:
        table = pa.Table.from_pandas(frame)
    except (pa.ArrowException, ValueError, TypeError, OverflowError) as cause:
        raise Refusal(f"a DataFrame that no Arrow table holds: {cause}") from cause
    return from_arrow(pa, table)


class _Packer:
    def __init__(self, pa: Any) -> None:
        self.dictionaries: list[list[dict[str, Any]]] = []
        self._pa = pa
        self._known: dict[object, int] = {}

    def chunk(self, array: Any) -> dict[str, Any]:
        types = self._pa.types
        if isinstance(array, self._pa.ExtensionArray):
            return self.chunk(array.storage)
        kind, start, length = array.type, array.offset, len(array)
        if length == 0:
            # An empty array may lack its buffers.
            array, start = self._pa.nulls(0, kind), 0
        if types.is_dictionary(kind):
            return self.chunk(array.indices) | {"dictionary": self._dictionary(array.dictionary)}
        buffers = array.buffers()
        chunk = {"length": length, "nullCount": array.null_count, "variadic": []}
        children = []
        if not types.is_union(kind):
            chunk["validity"] = _bits(buffers[0], start, length if array.null_count and buffers[0] else 0)
        if types.is_boolean(kind):
            chunk["values"] = _bits(buffers[1], start, length)
        elif str(kind) in ("string_view", "binary_view"):
            chunk["values"] = _slice(buffers[1], "uint8", 16 * start, 16 * length)
            chunk["variadic"] = [typed_array(_elements(buffer, "uint8")) for buffer in buffers[2:]]
        elif width := offset_dtype(types, kind):
            offsets = (
                _elements(buffers[1], width)[start : start + length + 1] if length else np.zeros(1, width)
            )
            begin, count = int(offsets[0]), int(offsets[-1] - offsets[0])
            chunk["offsets"] = typed_array(offsets - offsets[0] if begin else offsets)
            if kind.num_fields:
                children = [array.values.slice(begin, count)]
            else:
                chunk["values"] = _slice(buffers[2], "uint8", begin, count)
        elif types.is_fixed_size_list(kind):
            children = [array.values.slice(start * kind.list_size, length * kind.list_size)]
        elif types.is_struct(kind) or types.is_union(kind):
            children = [array.field(index) for index in range(kind.num_fields)]
            if types.is_union(kind):
                chunk["typeIds"] = _slice(buffers[1], "int8", start, length)
                if kind.mode == "dense":
                    chunk["offsets"] = _slice(buffers[2], "int32", start, length)
        elif not types.is_null(kind):
            dtype = _value_dtype(types, kind)
            lanes = kind.bit_width // 8 // np.dtype(dtype).itemsize
            chunk["values"] = _slice(buffers[1], dtype, start * lanes, length * lanes)
        return chunk | {"children": [*map(self.chunk, children)]}

    def _dictionary(self, values: Any) -> int:
        """Chunks that share a dictionary store it once."""
        key = values.type, values.offset, len(values), *(getattr(b, "address", 0) for b in values.buffers())
        if key not in self._known or values.type.num_fields:
            chunk = self.chunk(values)
            self._known[key] = len(self.dictionaries)
            self.dictionaries.append([chunk])
        return self._known[key]


def offset_dtype(types: Any, kind: Any) -> str | None:
    """The dtype of a type's offsets, if its items vary in length."""
    if types.is_string(kind) or types.is_binary(kind) or types.is_list(kind) or types.is_map(kind):
        return "int32"
    large = types.is_large_string(kind) or types.is_large_binary(kind) or types.is_large_list(kind)
    return "int64" if large else None


def _value_dtype(types: Any, kind: Any) -> str:
    """The elements in which Arrow JS keeps a type of fixed width."""
    if types.is_fixed_size_binary(kind) and not types.is_decimal(kind):
        return "uint8"
    if types.is_decimal(kind):
        return "uint32"
    if types.is_interval(kind):
        return "int32"
    if types.is_floating(kind):
        return f"float{kind.bit_width}"
    return f"{'u' if types.is_unsigned_integer(kind) else ''}int{kind.bit_width}"


def _check_type(pa: Any, kind: Any) -> None:
    if str(kind).startswith(("list_view", "large_list_view", "run_end_encoded", "decimal32", "decimal64")):
        raise Refusal(f"Arrow data of the type {kind}, which Arrow JS lacks: convert it to a plain type")
    if isinstance(kind, pa.BaseExtensionType):
        _check_type(pa, kind.storage_type)
    elif pa.types.is_dictionary(kind):
        _check_type(pa, kind.value_type)
    for index in range(kind.num_fields):
        _check_type(pa, kind.field(index).type)


def _elements(buffer: Any, dtype: str) -> Array:
    if buffer is None:
        return np.empty(0, dtype)
    if not buffer.is_cpu:
        raise Refusal("Arrow data on a device: copy it to the CPU")
    return np.frombuffer(buffer, dtype, buffer.size // np.dtype(dtype).itemsize)


def _slice(buffer: Any, dtype: str, start: int, count: int) -> View:
    return typed_array(_elements(buffer, dtype)[start : start + count])


def _bits(buffer: Any, start: int, count: int) -> View:
    first, shift = divmod(start, 8)
    covering = _elements(buffer, "uint8")[first : first + (shift + count + 7) // 8]
    if shift:
        bits = np.unpackbits(covering, bitorder="little")[shift : shift + count]
        covering = np.packbits(bits, bitorder="little")
    return typed_array(covering)
