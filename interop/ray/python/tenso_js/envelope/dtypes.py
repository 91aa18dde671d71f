"""The 15 dtypes: their codes in a packet, and the typed arrays that hold them."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from .errors import Refusal, require


class DType(NamedTuple):
    """One row of the table."""

    code: int
    itemsize: int
    typed_array: str


DTYPES = {
    "float32": DType(1, 4, "Float32Array"),
    "int32": DType(2, 4, "Int32Array"),
    "float64": DType(3, 8, "Float64Array"),
    "int64": DType(4, 8, "BigInt64Array"),
    "uint8": DType(5, 1, "Uint8Array"),
    "uint16": DType(6, 2, "Uint16Array"),
    "bool": DType(7, 1, "Uint8Array"),
    "float16": DType(8, 2, "Uint16Array"),
    "int8": DType(9, 1, "Int8Array"),
    "int16": DType(10, 2, "Int16Array"),
    "uint32": DType(11, 4, "Uint32Array"),
    "uint64": DType(12, 8, "BigUint64Array"),
    "complex64": DType(13, 8, "Float32Array"),
    "complex128": DType(14, 16, "Float64Array"),
    "bfloat16": DType(15, 2, "Uint16Array"),
}

# The elements of each class of typed array: the first dtype above that it holds.
ELEMENTS = {row.typed_array: name for name, row in reversed(DTYPES.items())}
ELEMENTS |= {"Uint8ClampedArray": "uint8", "Float16Array": "float16"}

# The classes that hold bytes rather than numbers.
BYTE_CLASSES = ("Buffer", "ArrayBuffer", "DataView")


@cache
def numpy_dtype(name: str) -> np.dtype[Any]:
    """The little-endian NumPy dtype of that name."""
    if name == "bfloat16":
        # Importing it teaches NumPy the name.
        require("ml_dtypes", "a bfloat16 tensor")
    return np.dtype(name).newbyteorder("<") if not np.little_endian else np.dtype(name)


@cache
def dtype_name(dtype: np.dtype[Any]) -> str:
    """Our name for a NumPy dtype of either byte order. Cached, as NumPy works `name` out each time."""
    if dtype.name in DTYPES:
        return dtype.name
    if dtype.names:
        raise Refusal("a structured array: send {name: array[name] for name in array.dtype.names}")
    raise Refusal(f"an array of {dtype}, which no Tensor holds: convert it with astype()")
