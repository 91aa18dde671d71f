"""Quantized tensors."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .errors import EnvelopeError

_BITS = {"qint8": 8, "quint8": 8, "qint4": 4, "quint4": 4}


@dataclass(frozen=True, eq=False)
class QuantizedTensor:
    """Levels that stand for `(level - zero_point) * scale`. The first of two 4-bit levels is the low one."""

    dtype: str
    shape: tuple[int, ...]
    data: NDArray[np.uint8]
    scales: NDArray[np.float32]
    zero_points: NDArray[np.float32]
    scheme: str = "per_tensor"
    axis: int = 0
    group_size: int = 0

    def __post_init__(self) -> None:
        if self.dtype not in _BITS:
            raise EnvelopeError("INVALID_DTYPE", f"the dtype is {self.dtype!r}: expected one of {[*_BITS]}")
        if len(self.shape) > 255 or any(length < 0 for length in self.shape):
            raise EnvelopeError("INVALID_SHAPE", "the shape must be at most 255 integers, each 0 or more")
        _, count = self._blocks()
        size = (math.prod(self.shape) * _BITS[self.dtype] + 7) // 8
        parts = ("data", "uint8", size), ("scales", "float32", count), ("zero_points", "float32", count)
        for name, dtype, length in parts:
            part = getattr(self, name)
            if part.dtype != dtype or part.shape != (length,):
                message = f"{name} is {part.dtype}{list(part.shape)}: expected {dtype}[{length}]"
                raise EnvelopeError("INVALID_SHAPE", message)

    def dequantize(self) -> NDArray[np.float32]:
        """The values that the levels stand for, in new memory."""
        size = math.prod(self.shape)
        if size == 0:
            return np.empty(self.shape, np.float32)
        levels = self.data.view(np.uint8 if self.dtype.startswith("qu") else np.int8)
        if _BITS[self.dtype] == 4:
            levels = np.stack([(levels << 4) >> 4, levels >> 4], axis=1).ravel()[:size]
        run, count = self._blocks()
        run = min(run, size)
        # The last group may be short, so the levels are padded to whole blocks.
        values = np.zeros(size + -size % run, np.float32)
        values[:size] = levels
        blocks = values.reshape(-1, count, run)
        blocks -= self.zero_points[:, None]
        blocks *= self.scales[:, None]
        return values[:size].reshape(self.shape)

    def _blocks(self) -> tuple[int, int]:
        """Under every scheme, element `i` is in block `i // run % count`."""
        size = math.prod(self.shape)
        if 0 <= self.axis <= 255 and 0 <= self.group_size < 2**32:
            if self.scheme == "per_tensor":
                return size, 1
            if self.scheme == "per_channel" and self.axis < len(self.shape):
                return math.prod(self.shape[self.axis + 1 :]), self.shape[self.axis]
            if self.scheme == "per_group" and self.group_size > 0:
                return self.group_size, -(-size // self.group_size)
        found = f"the scheme is {self.scheme!r} with axis {self.axis} and group_size {self.group_size}"
        expected = "per_tensor, per_channel with an axis of the shape, or per_group with a size of 1 or more"
        raise EnvelopeError("INVALID_ARGUMENT", f"{found}: expected {expected}")
