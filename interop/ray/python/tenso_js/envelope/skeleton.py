"""The MessagePack of a skeleton."""

from typing import Any

import msgpack

from .errors import EnvelopeError, malformed
from .format import EXT_BIGINT, EXT_REFERENCE, EXT_TAG, EXT_UNDEFINED, MAX_DEPTH, MAX_SAFE_INTEGER, Tag

_FIXEXT_1, _FIXEXT_4 = 0xD4, 0xD6


class SkeletonWriter:
    """Appends MessagePack to `bytes`."""

    def __init__(self) -> None:
        self.bytes = bytearray()
        self._packer = msgpack.Packer()

    def primitive(self, value: object) -> None:
        """Writes None, a bool, an int, a float or a str."""
        if isinstance(value, int) and abs(value) > MAX_SAFE_INTEGER:
            value = msgpack.ExtType(EXT_BIGINT, b"%x" % value)
        try:
            self.bytes += self._packer.pack(value)
        except UnicodeEncodeError as error:
            self.bytes += self._packer.pack(error.object.encode("utf-16-le", "surrogatepass"))

    def numbers(self, items: list[Any] | tuple[Any, ...]) -> bool:
        """Writes a whole array in one call, if it holds only floats or only safe integers."""
        types = set(map(type, items))
        if types == {float} or (types == {int} and max(max(items), -min(items)) <= MAX_SAFE_INTEGER):
            self.bytes += self._packer.pack(items)
            return True
        return False

    def array(self, count: int) -> None:
        self.bytes += self._packer.pack_array_header(count)

    def map(self, count: int) -> None:
        self.bytes += self._packer.pack_map_header(count)

    def tagged(self, tag: Tag, fields: int) -> None:
        """Opens a tagged node, whose fields follow."""
        self.array(fields + 1)
        self.bytes.extend((_FIXEXT_1, EXT_TAG, tag))

    def reference(self, number: int) -> None:
        self.bytes.extend((_FIXEXT_4, EXT_REFERENCE, *number.to_bytes(4, "big")))


def parse(skeleton: memoryview) -> Any:
    """The skeleton as lists, dicts and primitives. An extension is a tuple of its type and its bytes."""
    try:
        if len(skeleton) > 4096:
            # msgpack allocates each list at its claimed length; skipping first proves the claims.
            unpacker = msgpack.Unpacker(max_buffer_size=len(skeleton))
            unpacker.feed(skeleton)
            unpacker.skip()
        return msgpack.unpackb(skeleton, ext_hook=_extension, object_pairs_hook=_map)
    except msgpack.StackError:
        raise EnvelopeError("LIMIT_EXCEEDED", f"the envelope is over {MAX_DEPTH} objects deep") from None
    except (ValueError, msgpack.UnpackException) as cause:
        raise malformed(f"its skeleton is not valid MessagePack ({cause})") from cause


def tag_of(node: object) -> int | None:
    """The tag of a tagged node."""
    if type(node) is list and node and type(node[0]) is tuple:
        code, data = node[0]
        if code == EXT_TAG and len(data) == 1:
            return int(data[0])
    return None


def reference_of(node: object) -> int | None:
    """The number of the object that a reference stands for."""
    if type(node) is tuple and node[0] == EXT_REFERENCE and len(node[1]) == 4:
        return int.from_bytes(node[1], "big")
    return None


def primitive(node: Any) -> Any:
    """The value of a node that is no object."""
    if node is None or type(node) in (str, int, float, bool):
        return node
    try:
        if type(node) is bytes:
            return node.decode("utf-16-le", "surrogatepass")
        if type(node) is tuple and node[0] in (EXT_UNDEFINED, EXT_BIGINT):
            return int(node[1], 16) if node[0] == EXT_BIGINT else None
    except ValueError as cause:
        raise malformed("a string or a BigInt cannot be read") from cause
    raise malformed("a primitive was expected")


def _extension(code: int, data: bytes) -> tuple[int, bytes]:
    return code, data


def _map(pairs: list[tuple[Any, Any]]) -> dict[Any, Any]:
    entries = dict(pairs)
    if len(entries) != len(pairs):
        raise ValueError("a key repeats")
    return entries
