"""NumPy arrays and torch tensors as nodes, and string tensors as arrays."""

from itertools import pairwise
from typing import Any

import numpy as np

from .dtypes import DTYPES, dtype_name
from .errors import Refusal, describe
from .format import Array, Node, Tag, View
from .values import check_offsets


def typed_array(array: Array, dtype: str | None = None) -> View:
    """The typed array that holds an array's elements. `dtype` is for bits that stand for another type."""
    dtype = dtype or dtype_name(array.dtype)
    if max(array.shape, default=0) >= 2**32:
        found = f"an array of shape {array.shape}: reshape it so that each axis is below 2^32"
        raise Refusal(found, "LIMIT_EXCEEDED")
    # A view of its own keeps the measured shape, whatever is done to the original.
    return View(DTYPES[dtype].typed_array, dtype, array.view(np.ndarray))


def tensor_node(array: Array, dtype: str | None = None) -> Node:
    """The node of a dense tensor."""
    data = typed_array(array, dtype)
    return Node(Tag.TENSOR, (data.dtype, data, *array.shape))


def buffer_view(data: bytes | bytearray | memoryview) -> View:
    """The Buffer that holds some bytes."""
    array = np.asarray(data) if isinstance(data, memoryview) else np.frombuffer(data, np.uint8)
    if array.dtype != np.uint8 or array.ndim != 1:
        raise Refusal("a memoryview of other things than bytes: send numpy.asarray() of it")
    return typed_array(array)._replace(name="Buffer")


def from_numpy(array: Array) -> Node | list[Any]:
    """A tensor of numbers or of strings; nested lists for what neither holds."""
    if type(array) is not np.ndarray and not isinstance(array, np.matrix | np.memmap | np.recarray):
        if isinstance(array, np.ma.MaskedArray):
            raise Refusal("a masked array: send filled(), or its data and its mask")
        raise Refusal(f"{describe(array)}, which may hold more than its elements: send numpy.asarray() of it")
    if array.dtype.kind not in "OSTU":
        return tensor_node(array)
    if array.ndim == 0:
        raise Refusal(f"an array of {array.dtype} with no dimensions: send its item()")
    items: list[Any] = array.tolist()
    if array.ndim > 1 or array.dtype.kind == "S" or not all(isinstance(item, str) for item in items):
        return items
    try:
        encoded = [item.encode() for item in items]
    except UnicodeEncodeError:
        return items
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.uint64)
    return Node(Tag.STRINGS, (typed_array(offsets), typed_array(np.frombuffer(b"".join(encoded), np.uint8))))


def to_strings(offsets: Array, text: Array) -> Array:
    """A StringTensor's items. Fixed-width strings would lose trailing NULs and pad to the longest."""
    check_offsets("offsets", offsets, len(text))
    whole = text.tobytes()
    items = [whole[start:end] for start, end in pairwise(offsets.tolist())]
    try:
        return np.array([item.decode() for item in items], "T" if hasattr(np, "strings") else object)
    except UnicodeDecodeError:
        return np.array(items, object)


def from_torch(torch: Any, tensor: Any) -> Node:
    """The node of a torch tensor, over its own memory unless it is a lazy conjugate or negation."""
    if tensor.device.type != "cpu":
        raise Refusal(f"a torch tensor on {tensor.device}: send tensor.cpu()")
    if tensor.is_nested:
        raise Refusal("a nested torch tensor: send tensor.unbind()")
    if tensor.layout != torch.strided:
        raise Refusal(f"a torch tensor of layout {tensor.layout}: send tensor.to_dense(), or a SciPy matrix")
    dtype = str(tensor.dtype).removeprefix("torch.")
    if dtype not in DTYPES:
        way_out = "tensor.dequantize()" if tensor.is_quantized else "it in another dtype, with to()"
        raise Refusal(f"a torch tensor of {dtype}, which no Tensor holds: send {way_out}")
    plain = tensor.detach().resolve_conj().resolve_neg()
    try:
        return tensor_node((plain.view(torch.int16) if dtype == "bfloat16" else plain).numpy(), dtype)
    except (RuntimeError, TypeError) as cause:
        raise Refusal(f"{describe(tensor)} that NumPy cannot view: {cause}") from cause
