"""How a JavaScript value lies in Ray: as its envelope, which Python code receives decoded."""

import os
from collections.abc import Callable
from pickle import PickleBuffer
from typing import Any

import numpy as np

from .envelope import decode

# "1" in the processes that only pass values on. Ray unpickles arguments before any code of ours sees them.
RELAY_VARIABLE = "TENSO_JS_RELAY"
ALIGNMENT = 64
PACKET_COUNT = slice(12, 16)
SKELETON_START = 16
# The bytes with which MessagePack starts an integer, a float, a boolean or nil.
SCALAR_MARKS = frozenset([*range(0x80), 0xC0, 0xC2, 0xC3, *range(0xCA, 0xD4), *range(0xE0, 0x100)])

_relaying = os.environ.get(RELAY_VARIABLE) == "1"


class Carrier:
    """An envelope, and the refs and actor handles inside it, which Ray must see in order to count them."""

    __slots__ = ("envelope", "handles")

    def __init__(self, envelope: bytes | memoryview, handles: list[Any]) -> None:
        self.envelope = envelope
        self.handles = handles

    def __reduce_ex__(self, protocol: object) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        # Out of band, Ray copies the bytes once and reads them in place. That is only worth it for arrays.
        has_arrays = any(self.envelope[PACKET_COUNT])
        return _arrive, (PickleBuffer(self.envelope) if has_arrays else bytes(self.envelope), self.handles)

    def lightest(self) -> Any:
        """A number, a boolean or null is the same in Python, and Ray passes those without pickling."""
        return decode(memoryview(self.envelope)) if self.envelope[SKELETON_START] in SCALAR_MARKS else self

    def decode(self) -> Any:
        return decode(_aligned(memoryview(self.envelope)), self.handles)


def become_relay() -> None:
    global _relaying
    _relaying = True


def _arrive(envelope: Any, handles: list[Any]) -> Any:
    carrier = Carrier(memoryview(envelope), handles)
    return carrier if _relaying else carrier.decode()


def _aligned(envelope: memoryview) -> memoryview:
    """Ray aligns large buffers, but promises small ones only eight bytes."""
    source = np.frombuffer(envelope, np.uint8)
    if source.ctypes.data % ALIGNMENT == 0:
        return envelope
    padded = np.empty(source.size + ALIGNMENT, np.uint8)
    start = -padded.ctypes.data % ALIGNMENT
    copy = padded[start : start + source.size]
    copy[:] = source
    return copy.data
