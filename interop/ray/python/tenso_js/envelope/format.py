"""The numbers of docs/envelope.md, and the nodes that values are turned into before they are written."""

from collections.abc import Sequence
from enum import IntEnum
from typing import Any, NamedTuple

from numpy.typing import NDArray

Array = NDArray[Any]

MAX_DEPTH = 500
MAX_SAFE_INTEGER = 2**53 - 1
EXT_TAG, EXT_UNDEFINED, EXT_BIGINT, EXT_REFERENCE = range(4)


class Tag(IntEnum):
    """The kinds of tagged node."""

    VIEW = 0
    TENSOR = 1
    DATE = 2
    REGEXP = 3
    MAP = 4
    SET = 5
    BOXED = 6
    HOLES = 7
    ERROR = 8
    ADAPTED = 9
    HANDLE = 10
    SPARSE = 11
    STRINGS = 12
    RAGGED = 13
    QUANTIZED = 14


class Node(NamedTuple):
    """A tagged node whose fields are primitives, views and other such nodes."""

    tag: Tag
    fields: Sequence[object]


class View(NamedTuple):
    """A typed array of the class `name`, over a packet of `dtype` that holds `array`."""

    name: str
    dtype: str
    array: Array


class Adapted(NamedTuple):
    """What the JavaScript adapter `name` would have packed."""

    name: str
    stored: object
