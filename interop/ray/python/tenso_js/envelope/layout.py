"""The frame around a skeleton: the header, the table and the dense packets."""

import math
import struct
from collections.abc import Sequence

import numpy as np

from .dtypes import DTYPES
from .errors import EnvelopeError, malformed
from .format import View

_HEADER = struct.Struct("<4sIII")
_ROW = struct.Struct("<QQ")
_PACKET = struct.Struct("<4sBHBBx")
_VERSION = 1
_PACKET_VERSION = 4
_ALIGNED = 1
_ITEMSIZES = {row.code: row.itemsize for row in DTYPES.values()}


class Plan:
    """An envelope that has been measured. It refers to the value's arrays, and reads them when written."""

    def __init__(self, skeleton: bytearray, views: Sequence[View], handles: list[object]) -> None:
        if len(skeleton) >= 2**32:
            raise EnvelopeError("LIMIT_EXCEEDED", "the value holds over 4 GiB outside arrays: move data in")
        self.handles = handles
        self._views = views
        self._head = bytearray(_HEADER.pack(b"TNSE", _VERSION, len(skeleton), len(views))) + skeleton
        self.size = len(self._head) + _ROW.size * len(views)
        for view in views:
            start = _round_up(self.size)
            length = _body_offset(view.array.ndim) + view.array.nbytes
            self._head += _ROW.pack(start, length)
            self.size = start + length

    def write_into(self, target: memoryview) -> None:
        """Writes every byte of `target`, padding included. Each array is copied once."""
        if target.nbytes != self.size:
            message = f"the target has {target.nbytes} bytes: expected {self.size}"
            raise EnvelopeError("INVALID_ARGUMENT", message)
        target = target.cast("B")
        end = len(self._head)
        target[:end] = self._head
        for _, dtype, array in self._views:
            head = _PACKET.pack(b"TNSO", _PACKET_VERSION, _ALIGNED, DTYPES[dtype].code, array.ndim)
            head += struct.pack(f"<{array.ndim}I", *array.shape)
            start = _round_up(end)
            body = start + _body_offset(array.ndim)
            target[end:body] = bytes(start - end) + head.ljust(body - start, b"\0")
            end = body + array.nbytes
            little = array.dtype.newbyteorder("<") if array.dtype.byteorder == ">" else array.dtype
            np.copyto(np.frombuffer(target[body:end], little).reshape(array.shape), array)


def split(data: memoryview) -> tuple[memoryview, list[memoryview]]:
    """The skeleton and the body of each packet, as read-only views."""
    data = data.toreadonly().cast("B") if data.nbytes else memoryview(b"")
    if len(data) >= 4 and bytes(data[:4]) != b"TNSE":
        raise EnvelopeError("BAD_MAGIC", f'the input starts with {data[:4].hex(" ")}: expected "TNSE"')
    _need(data, _HEADER.size)
    _, version, size, count = _HEADER.unpack_from(data)
    if version != _VERSION:
        message = f"the envelope has version {version}: expected {_VERSION}; a newer tenso-js may read it"
        raise EnvelopeError("UNSUPPORTED_VERSION", message)
    table = _HEADER.size + size
    end = _need(data, table + _ROW.size * count)
    bodies: list[memoryview] = []
    for start, length in _ROW.iter_unpack(data[table:end]):
        if start < end or start % 64:
            raise malformed(f"packet {len(bodies)} is out of place")
        end = _need(data, start + length)
        bodies.append(_body(data[start:end]))
    return data[_HEADER.size : table], bodies


def _body(packet: memoryview) -> memoryview:
    _need(packet, _PACKET.size)
    magic, version, flags, code, ndim = _PACKET.unpack_from(packet)
    if (magic, version, flags) != (b"TNSO", _PACKET_VERSION, _ALIGNED) or code not in _ITEMSIZES:
        raise malformed("a packet is not plain and dense")
    start = _need(packet, _body_offset(ndim))
    size = math.prod(struct.unpack_from(f"<{ndim}I", packet, _PACKET.size))
    return packet[start : _need(packet, start + size * _ITEMSIZES[code])]


def _need(data: memoryview, end: int) -> int:
    if end > len(data):
        raise EnvelopeError("TRUNCATED", f"the envelope needs {end} bytes where only {len(data)} are there")
    return end


def _body_offset(ndim: int) -> int:
    return _round_up(_PACKET.size + 4 * ndim)


def _round_up(offset: int) -> int:
    return (offset + 63) & ~63
