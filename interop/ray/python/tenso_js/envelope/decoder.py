"""Rebuilds a value from its skeleton and the bodies of its packets."""

from collections.abc import Generator, Sequence
from typing import Any

from .arrow_read import to_arrow
from .dates import from_time
from .errors import JsError, Refusal, describe, malformed
from .exceptions import adopt_properties
from .format import MAX_DEPTH, Tag
from .layout import split
from .paths import Step, locate, too_deep
from .skeleton import parse, primitive, reference_of, tag_of
from .tensors import TENSOR_TAGS, Body, Tensors
from .values import JsRegExp

# Yields each child's node and is sent its value. These are stacked, as 500 levels of calls would overflow.
Reading = Generator[tuple[Step, Any], Any, Any]

_READY = frozenset({type(None), bool, int, float, str})
_UNFINISHED = object()
_MAX_HOLES = 2**24


def decode(data: memoryview, handles: Sequence[object] = ()) -> Any:
    """The value in an envelope. Arrays are read-only views that keep `data` alive."""
    skeleton, bodies = split(memoryview(data))
    decoder = _Decoder(Tensors(bodies), handles)
    try:
        return decoder.walk(parse(skeleton))
    except Refusal as refusal:
        raise locate(refusal, "value", decoder.steps) from refusal.__cause__


class _Decoder:
    def __init__(self, tensors: Tensors, handles: Sequence[object]) -> None:
        self.steps: list[Step] = []
        self._tensors = tensors
        self._handles = handles
        # Every object so far, by number. A container enters before its content, which may refer to it.
        self._objects: list[Any] = []
        self._holes = 0
        self._in_arrow = False

    def walk(self, node: Any) -> Any:
        stack: list[Reading] = []
        while True:
            if type(node) in (list, dict) and len(stack) >= MAX_DEPTH:
                raise too_deep()
            tag = tag_of(node)
            if type(node) in (list, dict) and tag not in TENSOR_TAGS:
                stack.append(self._container(node, tag))
                value = None
            else:
                value = self._leaf(node, 0)
                if type(value) is Body:
                    value = self._tensors.array(value) if self._in_arrow else self._tensors.value(value)
            while stack:
                del self.steps[len(stack) - 1 :]
                try:
                    step, node = stack[-1].send(value)
                except StopIteration as done:
                    value = done.value
                    stack.pop()
                else:
                    self.steps.append(step)
                    break
            else:
                return value

    def _leaf(self, node: Any, depth: int) -> Any:
        """A primitive, a reference or a tensor, whose parts nest twice at most."""
        if (number := reference_of(node)) is not None:
            if number >= len(self._objects) or self._objects[number] is _UNFINISHED:
                raise malformed(f"object {number} is used before it is made")
            return self._objects[number]
        tag = tag_of(node)
        if tag is None or tag not in TENSOR_TAGS or depth > 2:
            return primitive(node)
        number = self._reserve()
        fields = [field if type(field) in _READY else self._leaf(field, depth + 1) for field in node[1:]]
        self._objects[number] = self._tensors.build(tag, fields)
        return self._objects[number]

    def _reserve(self) -> int:
        self._objects.append(_UNFINISHED)
        return len(self._objects) - 1

    def _container(self, node: Any, tag: int | None) -> Reading:
        if tag is not None:
            number = self._reserve()
            self._objects[number] = yield from self._tagged(tag, node[1:], number)
            return self._objects[number]
        if type(node) is dict:
            self._objects.append({})
            return (yield from _read_properties(node, self._objects[-1]))
        self._objects.append(node)
        for index, item in enumerate(node):
            if type(item) not in _READY:
                node[index] = yield index, item
        return node

    def _tagged(self, tag: int, fields: list[Any], number: int) -> Reading:
        match tag, fields:
            case Tag.DATE, [int(time) | float(time)]:
                return from_time(time)
            case Tag.REGEXP, [str() | bytes() as source, str(flags)]:
                return JsRegExp(primitive(source), flags)
            case Tag.BOXED, [value]:
                return primitive(value)
            case Tag.HANDLE, [int(index)]:
                if not 0 <= index < len(self._handles):
                    raise Refusal(f"handle {index}, but {len(self._handles)} handles came with the envelope")
                return self._handles[index]
            case Tag.MAP, _ if len(fields) % 2 == 0:
                entries = self._objects[number] = {}
                for index in range(len(fields) // 2):
                    key = _new_key((yield (".keys()[{}]", index), fields[2 * index]), entries, "Map")
                    entries[key] = yield ("[{!r}]", key), fields[2 * index + 1]
                return entries
            case Tag.SET, _:
                members = self._objects[number] = set()
                for index, field in enumerate(fields):
                    members.add(_new_key((yield (".values()[{}]", index), field), members, "Set"))
                return members
            case Tag.HOLES, [int(length), dict(properties)] if length >= 0:
                return (yield from self._with_holes(length, properties, number))
            case Tag.ERROR, [str(js_class), str() | bytes(), str() | bytes(), dict(hidden), dict(own)]:
                error = self._objects[number] = JsError(primitive(fields[2]), name=primitive(fields[1]))
                error.js_class = js_class
                found = yield from _read_properties(hidden, {})
                adopt_properties(error, (yield from _read_properties(own, found)))
                return error
            case Tag.ADAPTED, ["arrow", True, stored]:
                # Its buffers stay views even where they are Buffers.
                outer, self._in_arrow = self._in_arrow, True
                packed = yield ("{}", ""), stored
                self._in_arrow = outer
                return to_arrow(packed)
            case Tag.ADAPTED, [str() | bytes(), bool(), stored]:
                return (yield ("{}", ""), stored)
        raise malformed(f"a node of tag {tag} is unknown, or has the wrong fields")

    def _with_holes(self, length: int, properties: dict[Any, Any], number: int) -> Reading:
        self._holes += max(length - len(properties), 0)
        if self._holes > _MAX_HOLES:
            raise Refusal(
                f"an array that brings the holes to over {_MAX_HOLES}: send a Map", "LIMIT_EXCEEDED"
            )
        items: list[Any] = [None] * length
        self._objects[number] = items
        for key, node in properties.items():
            digits = type(key) is str and key.isascii() and key.isdigit() and len(key) <= 10
            if not digits or str(int(key)) != key or int(key) >= length:
                raise Refusal(f"an array with the property {primitive(key)!r}: send [...array] or an object")
            # Until it is read, the place holds its node: a list that contains itself must not pass for a key.
            items[int(key)] = node
            items[int(key)] = yield int(key), node
        return items


def _read_properties(nodes: dict[Any, Any], into: dict[str, Any]) -> Reading:
    for raw_key, node in nodes.items():
        key = primitive(raw_key)
        into[key] = node if type(node) in _READY else (yield key, node)
    return into


def _new_key(value: Any, present: dict[Any, Any] | set[Any], owner: str) -> Any:
    """A key that Python can hash, and can tell from those before it."""
    key = tuple(value) if type(value) is list else value
    try:
        hash(key)
    except TypeError:
        raise Refusal(
            f"a {owner} keyed by {describe(value)} that Python cannot hash: send an array"
        ) from None
    if key in present:
        raise Refusal(f"a {owner} with two keys that in Python both equal {key!r}: send an array")
    return key
