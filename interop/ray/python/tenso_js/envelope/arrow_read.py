"""The packed form of the `arrow` adapter as pyarrow values, over the same memory."""

from typing import Any

import numpy as np

from .arrow_write import offset_dtype
from .errors import Refusal, malformed, require


def to_arrow(packed: Any) -> Any:
    """A Table, a RecordBatch or a ChunkedArray."""
    pa = require("pyarrow", "an Arrow value")
    try:
        return _Unpacker(pa, packed).value()
    except pa.ArrowNotImplementedError as cause:
        raise Refusal(f"an Arrow value that pyarrow cannot hold: {cause}") from cause
    except (
        pa.ArrowException,
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
        OverflowError,
        OSError,
    ) as cause:
        raise malformed(f"an Arrow value is not valid ({cause})") from cause


class _Unpacker:
    def __init__(self, pa: Any, packed: Any) -> None:
        self._pa = pa
        self._packed = packed
        self._dictionaries: dict[int, Any] = {}

    def value(self) -> Any:
        pa, kind, batches = self._pa, self._packed["kind"], self._packed["batches"]
        schema = pa.ipc.open_stream(pa.py_buffer(self._packed["schema"])).schema
        if kind == "vector":
            chunks = [self._array(schema.types[0], batch["columns"][0]) for batch in batches]
            return pa.chunked_array(chunks, schema.types[0])
        rebuilt = [self._batch(schema, batch) for batch in batches]
        return rebuilt[0] if kind == "batch" else pa.Table.from_batches(rebuilt, schema)

    def _batch(self, schema: Any, batch: Any) -> Any:
        # Through a struct, as a batch without columns still has a length.
        rows = self._array(self._pa.struct(schema), {"length": batch["length"], "children": batch["columns"]})
        return self._pa.RecordBatch.from_struct_array(rows).replace_schema_metadata(schema.metadata)

    def _array(self, kind: Any, chunk: Any) -> Any:
        pa, types, length = self._pa, self._pa.types, chunk["length"]
        if isinstance(kind, pa.BaseExtensionType):
            return pa.ExtensionArray.from_storage(kind, self._array(kind.storage_type, chunk))
        if length == 0 or types.is_null(kind):
            return pa.Array.from_buffers(kind, length, [None]) if length else pa.nulls(0, kind)
        if types.is_dictionary(kind):
            values = self._dictionary(kind.value_type, chunk["dictionary"])
            return pa.DictionaryArray.from_arrays(
                self._array(kind.index_type, chunk), values, ordered=kind.ordered
            )
        children = [self._array(kind.field(i).type, chunk["children"][i]) for i in range(kind.num_fields)]
        if types.is_map(kind) and (children[0].null_count or children[0].field(0).null_count):
            # Arrow would abort the process.
            raise ValueError("a map has a null key")
        buffers = [None if part is None else pa.py_buffer(part) for part in self._parts(kind, chunk)]
        array = pa.Array.from_buffers(kind, length, buffers, children=children or None)
        # Whatever points into memory is checked. Values are not: JS allows dates that Arrow calls invalid.
        array.validate(full=types.is_union(kind) or str(kind) in ("string_view", "binary_view"))
        return array

    def _parts(self, kind: Any, chunk: Any) -> list[Any]:
        """A chunk's buffers, in Arrow's order."""
        types = self._pa.types
        if types.is_union(kind):
            return [None, chunk["typeIds"], *([chunk["offsets"]] if kind.mode == "dense" else [])]
        validity = chunk.get("validity")
        parts = [validity if validity is not None and len(validity) else None]
        if width := offset_dtype(types, kind):
            offsets = np.frombuffer(chunk["offsets"], width)[: chunk["length"] + 1]
            if (offsets[1:] < offsets[:-1]).any():
                raise ValueError("its offsets fall")
            parts.append(offsets)
        if not types.is_nested(kind):
            parts += [chunk["values"], *chunk["variadic"]]
        return parts

    def _dictionary(self, kind: Any, index: int) -> Any:
        if index not in self._dictionaries:
            chunks = [self._array(kind, chunk) for chunk in self._packed["dictionaries"][index]]
            whole = chunks[0] if len(chunks) == 1 else self._pa.chunked_array(chunks, kind).combine_chunks()
            self._dictionaries[index] = whole
        return self._dictionaries[index]
