"""SciPy's sparse matrices as nodes, and back."""

from typing import Any

import numpy as np

from .arrays import tensor_node
from .errors import EnvelopeError, Refusal, malformed, require
from .format import Array, Node, Tag
from .values import check_offsets

_FORMATS = ("coo", "csr", "csc")


def from_scipy(matrix: Any) -> Node:
    """The node of a sparse matrix or array. A format that we lack goes as CSR."""
    if matrix.ndim != 2:
        raise Refusal(f"a sparse array of shape {matrix.shape}: reshape() it to two dimensions")
    if matrix.format not in _FORMATS:
        matrix = matrix.tocsr()
    if matrix.format == "coo":
        parts = matrix.data, matrix.row, matrix.col
    else:
        parts = matrix.data[: matrix.nnz], matrix.indices[: matrix.nnz], matrix.indptr
    return Node(Tag.SPARSE, (matrix.format, *map(tensor_node, parts), *map(int, matrix.shape)))


def to_scipy(form: str, data: Array, first: Array, second: Array, shape: tuple[int, int]) -> Any:
    """A sparse array over the parts. They are checked first, as SciPy's own loops trust them."""
    if form not in _FORMATS or min(shape) < 0 or data.ndim != 1:
        raise malformed("a sparse tensor has a bad format or shape")
    major, minor = reversed(shape) if form == "csc" else shape
    if form == "coo":
        _check_indices("row", first, len(data), major)
        _check_indices("col", second, len(data), minor)
    else:
        _check_indices("indices", first, len(data), minor)
        _check_indices("indptr", second, major + 1, len(data) + 1)
        check_offsets("indptr", second, len(data))
    if data.dtype.name in ("float16", "bfloat16"):
        raise Refusal(f"a sparse tensor of {data.dtype}, which SciPy lacks: cast its data to float32")
    make = getattr(require("scipy.sparse", "a sparse tensor"), f"{form}_array")
    first, second = (
        part if part.dtype in (np.int32, np.int64) else part.astype(np.int64) for part in (first, second)
    )
    if form == "coo":
        return make((data, (first, second)), shape=shape)
    matrix = make((data, first, second), shape=shape)
    # SciPy sorts and merges indices in place when it first needs to, which read-only memory forbids.
    return matrix if matrix.has_canonical_format else matrix.copy()


def _check_indices(name: str, indices: Array, count: int, bound: int) -> None:
    listed = indices.shape == (count,) and indices.dtype.kind in "iu"
    if not listed or (count and not 0 <= int(indices.min()) <= int(indices.max()) < bound):
        raise EnvelopeError("INVALID_INDEX", f"{name} must be {count} integers, 0 or more and below {bound}")
