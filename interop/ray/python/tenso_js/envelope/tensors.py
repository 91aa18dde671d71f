"""Rebuilds typed arrays and every kind of tensor from the fields of their nodes."""

import math
from typing import Any, NamedTuple

import numpy as np

from .arrays import to_strings
from .dtypes import BYTE_CLASSES, DTYPES, ELEMENTS, numpy_dtype
from .errors import EnvelopeError, Refusal, malformed
from .format import Array, Tag
from .quantized import QuantizedTensor
from .sparse import to_scipy
from .values import RaggedArray

TENSOR_TAGS = frozenset({Tag.VIEW, Tag.TENSOR, Tag.SPARSE, Tag.STRINGS, Tag.RAGGED, Tag.QUANTIZED})


class Body(NamedTuple):
    """A view node. It becomes bytes, an array or a tensor's data, as each of its users needs."""

    name: str
    packet: int


class Tensors:
    """Makes values over the bodies of one envelope."""

    def __init__(self, bodies: list[memoryview]) -> None:
        self._bodies = bodies
        self._values: dict[Body, bytes | Array] = {}
        # Indices are checked for each node that uses them, so a short skeleton could cost any time.
        self._allowance = 2**28 + 64 * sum(map(len, bodies))

    def value(self, body: Body) -> bytes | Array:
        """A view that stands on its own."""
        if body not in self._values:
            is_bytes = body.name in BYTE_CLASSES
            self._values[body] = self._bodies[body.packet].tobytes() if is_bytes else self.array(body)
        return self._values[body]

    def array(self, body: Body, dtype: str | None = None) -> Array:
        """The elements of a view, read as `dtype` or else as its class says."""
        dtype = dtype or ELEMENTS.get(body.name, "uint8")
        memory = self._bodies[body.packet]
        if len(memory) % DTYPES[dtype].itemsize:
            raise malformed(f"{len(memory)} bytes are not elements of {dtype}")
        return np.frombuffer(memory, numpy_dtype(dtype))

    def build(self, tag: int, fields: list[Any]) -> Any:
        """The value of a node, or a Body for a view."""
        match tag, fields:
            case Tag.VIEW, [str(name), int(packet)] if name in ELEMENTS or name in BYTE_CLASSES:
                if not 0 <= packet < len(self._bodies):
                    raise malformed(f"packet {packet} is used, but there are {len(self._bodies)}")
                return Body(name, packet)
            case Tag.TENSOR, [str(dtype), Body() as body, *shape] if dtype in DTYPES and _is_shape(shape):
                return _shaped(self.array(body, dtype), shape)
        parts = [self.array(field) if isinstance(field, Body) else field for field in fields]
        self._allowance -= sum(part.nbytes for part in parts if isinstance(part, np.ndarray))
        if self._allowance < 0:
            message = "the envelope's tensors share their parts over 64 times: send the parts themselves"
            raise EnvelopeError("LIMIT_EXCEEDED", message)
        return _build_kind(tag, parts)


def _build_kind(tag: int, parts: list[Any]) -> Any:
    match tag, parts:
        case Tag.STRINGS, [np.ndarray(), np.ndarray(ndim=1, itemsize=1)]:
            return to_strings(*parts)
        case Tag.RAGGED, [np.ndarray(), np.ndarray()]:
            return RaggedArray(*parts)
        case Tag.SPARSE, [str(form), np.ndarray(), np.ndarray(), np.ndarray(), int(rows), int(columns)]:
            return to_scipy(form, parts[1], parts[2], parts[3], (rows, columns))
        case Tag.QUANTIZED, [str(), str(), int(), int(), np.ndarray(), np.ndarray(), np.ndarray(), *shape]:
            dtype, scheme, axis, group_size, data, scales, zeros = parts[:7]
            if _is_shape(shape):
                return QuantizedTensor(dtype, tuple(shape), data, scales, zeros, scheme, axis, group_size)
    raise malformed(f"a node of tag {tag} has the wrong fields")


def _is_shape(shape: list[Any]) -> bool:
    return len(shape) <= 255 and all(type(length) is int and length >= 0 for length in shape)


def _shaped(flat: Array, shape: list[int]) -> Array:
    if math.prod(shape) != flat.size:
        raise EnvelopeError("INVALID_SHAPE", f"a tensor of shape {shape} has {flat.size} elements")
    try:
        return flat.reshape(shape)
    except ValueError as cause:
        raise Refusal(f"a tensor whose shape NumPy cannot hold ({cause}): reshape it") from cause
