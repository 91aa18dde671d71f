"""Reads a tenso-js envelope, as envelope.md specifies it. Arrays are views of the input."""

import math
import struct
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import msgpack
import numpy as np
from numpy.typing import NDArray

TAGS = ["view", "tensor", "date", "regexp", "map", "set", "boxed", "sparse", "error", "adapted", "handle"]
TAGS += ["sparse_tensor", "strings", "ragged", "quantized"]
VIEWS = {"BigInt64Array": "int64", "BigUint64Array": "uint64", "Uint8ClampedArray": "uint8"}
VIEWS |= dict.fromkeys(["Buffer", "ArrayBuffer", "DataView"], "uint8")


@dataclass
class Tagged:
    """A value with no exact match in Python or NumPy: a Map, an error, a sparse tensor and the like."""

    kind: str
    fields: list[Any] = field(default_factory=list)


def read_envelope(data: bytes | memoryview) -> Any:
    """Returns the value. undefined becomes None; import ml_dtypes first to read bfloat16."""
    magic, version, size, count = struct.unpack_from("<4sIII", data)
    if (magic, version) != (b"TNSE", 1):
        raise ValueError(f"expected a version 1 envelope, found {magic!r} and version {version}")
    bodies = [read_body(data, *struct.unpack_from("<QQ", data, 16 + size + 16 * i)) for i in range(count)]
    objects: list[Any] = []

    def read(node: Any) -> Any:
        if isinstance(node, bytes):
            return node.decode("utf-16-le", "surrogatepass")
        if isinstance(node, msgpack.ExtType):
            if node.code == 3:
                return objects[int.from_bytes(node.data, "big")]
            return int(node.data, 16) if node.code == 2 else None
        if isinstance(node, dict):
            record: dict[str, Any] = {}
            objects.append(record)
            record.update(read_properties(node))
            return record
        if not isinstance(node, list):
            return node
        if node and isinstance(node[0], msgpack.ExtType) and node[0].code == 0:
            return read_tagged(Tagged(TAGS[node[0].data[0]]), node[1:])
        items: list[Any] = []
        objects.append(items)
        items.extend(map(read, node))
        return items

    def read_properties(node: dict[Any, Any]) -> dict[str, Any]:
        return {read(key): read(value) for key, value in node.items()}

    def read_tagged(tagged: Tagged, fields: list[Any]) -> Any:
        index = len(objects)
        objects.append(tagged)
        has_properties = tagged.kind in ("sparse", "error")
        for node in fields:
            tagged.fields.append(
                read_properties(node) if has_properties and isinstance(node, dict) else read(node)
            )
        objects[index] = to_python(tagged, bodies)
        return objects[index]

    return read(msgpack.unpackb(memoryview(data)[16 : 16 + size]))


def read_body(data: bytes | memoryview, offset: int, length: int) -> NDArray[np.uint8]:
    """The body of a dense packet: all that follows its header, its shape and the padding to 64."""
    start = math.ceil((10 + 4 * data[offset + 8]) / 64) * 64
    return np.frombuffer(data, np.uint8, length - start, offset + start)


def to_python(tagged: Tagged, bodies: list[NDArray[np.uint8]]) -> Any:
    match tagged.kind, tagged.fields:
        case "view", [name, packet]:
            return bodies[packet].view(VIEWS.get(name, name.removesuffix("Array").lower()))
        case "tensor", [dtype, array, *shape]:
            return array.view(dtype).reshape(shape)
        case "strings", [offsets, text]:
            return [
                text[start:end].tobytes().decode("utf-8", "surrogateescape")
                for start, end in pairwise(offsets)
            ]
        case "ragged", [values, splits]:
            return [values[start:end] for start, end in pairwise(splits)]
        case "date", [time]:
            return np.datetime64("NaT", "ms") if math.isnan(time) else np.datetime64(time, "ms")
        case "boxed" | "adapted", [*_, value]:
            return value
    return tagged
