"""Turns a Python object into one of the few forms that the encoder writes."""

import dataclasses
import sys
from collections import deque
from collections.abc import Mapping, Set
from datetime import date
from typing import Any

import numpy as np

from .arrays import buffer_view, from_numpy, from_torch, tensor_node, typed_array
from .arrow_write import from_arrow, from_pandas
from .dates import to_time
from .errors import Refusal, describe
from .format import Node, Tag
from .quantized import QuantizedTensor
from .sparse import from_scipy
from .values import JsRegExp, RaggedArray

NOT_PRIMITIVE = object()


def as_primitive(value: object) -> object:
    """The bool, int, float or str that a NumPy scalar or a subclass stands for; else NOT_PRIMITIVE."""
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, np.bool_):
        return bool(value)
    if isinstance(value, int | np.integer) and not isinstance(value, np.timedelta64):
        return int(value)
    if isinstance(value, float | np.float32 | np.float16):
        return float(value)
    if isinstance(value, np.generic) and value.dtype.name == "bfloat16":
        return float(value.item())
    return NOT_PRIMITIVE


def convert(value: Any) -> object:
    """Gives a Node, a View, an Adapted, an exception, or a plain list, dict or set."""
    if isinstance(value, np.ndarray):
        return from_numpy(value)
    if isinstance(value, bytes | bytearray | memoryview):
        return buffer_view(value)
    if isinstance(value, BaseException):
        return value
    if isinstance(value, date | np.datetime64):
        return Node(Tag.DATE, (to_time(value),))
    if isinstance(value, complex | np.complex64):
        return tensor_node(np.asarray(value))
    # Before the containers, as SciPy's DOK format is a dict.
    if (converted := _from_library(value) or _from_ours(value)) is not None:
        return converted
    if isinstance(value, list | tuple | deque):
        return list(value)
    if isinstance(value, Mapping):
        return dict(value.items())
    if isinstance(value, Set):
        return value
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    raise Refusal(
        f"{describe(value)}: JavaScript has no such value; send arrays, dicts, lists or dataclasses"
    )


def _from_ours(value: object) -> Node | None:
    if isinstance(value, JsRegExp):
        return Node(Tag.REGEXP, (value.source, value.flags))
    if isinstance(value, RaggedArray):
        splits = value.row_splits.astype(np.uint64, copy=False)
        return Node(Tag.RAGGED, (tensor_node(value.flat_values), tensor_node(splits)))
    if isinstance(value, QuantizedTensor):
        division = value.scheme, int(value.axis), int(value.group_size)
        parts = typed_array(value.data), typed_array(value.scales), typed_array(value.zero_points)
        return Node(Tag.QUANTIZED, (value.dtype, *division, *parts, *map(int, value.shape)))
    return None


def _from_library(value: object) -> object:
    """A library that has not been imported made no value, so none is imported to ask."""
    if (torch := sys.modules.get("torch")) and isinstance(value, torch.Tensor):
        return from_torch(torch, value)
    if (sparse := sys.modules.get("scipy.sparse")) and sparse.issparse(value):
        return from_scipy(value)
    pa = sys.modules.get("pyarrow")
    if pa and isinstance(value, pa.Table | pa.RecordBatch | pa.Array | pa.ChunkedArray):
        return from_arrow(pa, value)
    if (pandas := sys.modules.get("pandas")) and isinstance(value, pandas.DataFrame):
        return from_pandas(value)
    if (upstream := sys.modules.get("tenso.quantize")) and isinstance(value, upstream.QuantizedTensor):
        return _from_ours(_from_upstream(value))
    return None


def _from_upstream(value: Any) -> QuantizedTensor:
    scheme = ("per_tensor", "per_channel", "per_group")[value.quant_scheme]
    parts = np.ascontiguousarray(value.data).reshape(-1).view(np.uint8), value.scales, value.zero_points
    return QuantizedTensor(value.dtype_name, value.shape, *parts, scheme, value.axis, value.group_size)
