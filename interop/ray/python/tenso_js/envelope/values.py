"""JavaScript values that have no match in Python. Each goes back as itself."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from .errors import EnvelopeError
from .format import Array


@dataclass(frozen=True)
class JsRegExp:
    """A RegExp. It is not compiled, because `re` reads the same source differently."""

    source: str
    flags: str = ""


@dataclass(frozen=True, eq=False)
class RaggedArray:
    """Rows of any lengths: row `i` is `flat_values[row_splits[i] : row_splits[i + 1]]`."""

    flat_values: Array
    row_splits: Array

    def __post_init__(self) -> None:
        if self.flat_values.ndim != 1:
            raise EnvelopeError("INVALID_SHAPE", f"flat_values has {self.flat_values.ndim} axes: expected 1")
        check_offsets("row_splits", self.row_splits, len(self.flat_values))

    def __len__(self) -> int:
        return len(self.row_splits) - 1

    def __getitem__(self, index: int) -> Array:
        row = range(len(self))[index]
        return self.flat_values[self.row_splits[row] : self.row_splits[row + 1]]

    def __iter__(self) -> Iterator[Array]:
        return (self.flat_values[start:end] for start, end in pairwise(self.row_splits.tolist()))


def check_offsets(name: str, offsets: Array, total: int) -> None:
    """Refuses offsets unless they start at 0, never fall and end at `total`."""
    listed = offsets.ndim == 1 and offsets.size > 0 and offsets.dtype.kind in "iu"
    if not listed or offsets[0] != 0 or offsets[-1] != total or (offsets[1:] < offsets[:-1]).any():
        raise EnvelopeError("INVALID_INDEX", f"{name} must be integers that rise from 0 to {total}")
