"""Walks a value once, writing its skeleton and noting a packet for each array in it."""

from collections.abc import Callable, Iterator, Set
from typing import Any

from .convert import NOT_PRIMITIVE, as_primitive, convert
from .errors import JsError, Refusal
from .exceptions import error_fields
from .format import MAX_DEPTH, Adapted, Node, Tag, View
from .layout import Plan
from .paths import Step, locate, too_deep
from .skeleton import SkeletonWriter

# What a container has yet to write. These are stacked, as 500 levels of calls would overflow Python's stack.
Children = Iterator[tuple[Step, object]]

_PRIMITIVES = frozenset({type(None), bool, int, float, str})
_PLAIN = frozenset({list, tuple, dict})


def _never(_value: object) -> bool:
    return False


def plan(value: object, is_handle: Callable[[object], bool] = _never, root_name: str = "value") -> Plan:
    """Checks a value and measures its envelope. `is_handle` is asked about each object that is not plain."""
    encoder = _Encoder(is_handle)
    try:
        encoder.walk(value)
    except Refusal as refusal:
        raise locate(refusal, root_name, encoder.steps) from refusal.__cause__
    return Plan(encoder.out.bytes, encoder.views, encoder.handles)


class _Encoder:
    def __init__(self, is_handle: Callable[[object], bool], *, trial: bool = False) -> None:
        self.out = SkeletonWriter()
        self.views: list[View] = []
        self.handles: list[object] = []
        self.steps: list[Step] = []
        self._is_handle = is_handle
        self._trial = trial
        # Each object is kept with its number, so that no later one can take its id.
        self._seen: dict[int, tuple[int, object]] = {}
        self._count = 0

    def walk(self, root: object) -> None:
        children = self._open(root)
        stack = [] if children is None else [children]
        while stack:
            for step, value in stack[-1]:
                if type(value) in _PRIMITIVES:
                    self.out.primitive(value)
                    continue
                self.steps.append(step)
                if (children := self._open(value)) is not None:
                    stack.append(children)
                    break
                self.steps.pop()
            else:
                stack.pop()
                del self.steps[-1:]

    def _open(self, value: Any) -> Children | None:
        """Writes a value, or the start of one that has children."""
        plain = type(value) in _PLAIN
        if not plain:
            primitive = value if type(value) in _PRIMITIVES else as_primitive(value)
            if primitive is not NOT_PRIMITIVE:
                self.out.primitive(primitive)
                return None
        if seen := self._seen.get(id(value)):
            self.out.reference(seen[0])
            return None
        if len(self.steps) >= MAX_DEPTH:
            raise too_deep()
        # All empty tuples are one object, which is no reason to share an array.
        if type(value) is not tuple or value:
            self._seen[id(value)] = self._count, value
        if not plain and type(value) not in (View, Adapted):
            if self._is_handle(value):
                self.handles.append(value)
                value = Node(Tag.HANDLE, (len(self.handles) - 1,))
            else:
                value = convert(value)
        if isinstance(value, Node | View):
            self._node(value)
            return None
        self._count += 1
        return self._container(value)

    def _node(self, node: Node | View) -> None:
        if isinstance(node, View):
            self.views.append(node)
            node = Node(Tag.VIEW, (node.name, len(self.views) - 1))
        self._count += 1
        self.out.tagged(node.tag, len(node.fields))
        for field in node.fields:
            if isinstance(field, Node | View):
                self._node(field)
            else:
                self.out.primitive(field)

    def _container(self, value: Any) -> Children | None:
        if isinstance(value, dict):
            named = all(isinstance(key, str) for key in value)
            return self._properties(value) if named else self._map(value)
        if isinstance(value, Adapted):
            self.out.tagged(Tag.ADAPTED, 3)
            return enumerate((value.name, True, value.stored))
        if isinstance(value, list | tuple):
            if len(value) > 8 and self.out.numbers(value):
                return None
            self.out.array(len(value))
            return enumerate(tuple(value))
        return self._set(value) if isinstance(value, Set) else self._error(value)

    def _properties(self, properties: dict[str, Any]) -> Children:
        entries = list(properties.items())
        self.out.map(len(entries))
        for key, value in entries:
            self.out.primitive(key)
            yield key, value

    def _map(self, mapping: dict[Any, Any]) -> Children:
        entries = list(mapping.items())
        self.out.tagged(Tag.MAP, 2 * len(entries))
        for index, (key, value) in enumerate(entries):
            yield (".keys()[{}]", index), key
            yield key if isinstance(key, str) else ("[{!r}]", key), value

    def _set(self, members: Set[Any]) -> Children:
        items = list(members)
        self.out.tagged(Tag.SET, len(items))
        for index, item in enumerate(items):
            yield (".values()[{}]", index), item

    def _error(self, error: BaseException) -> Children:
        js_class, name, message, hidden, own = error_fields(error)
        if not isinstance(error, JsError):
            # An attribute that cannot cross, such as a connection, must not hide the error itself.
            own = {} if self._trial else {key: value for key, value in own.items() if self._crosses(value)}
        self.out.tagged(Tag.ERROR, 5)
        yield from enumerate((js_class, name, message))
        yield from self._properties(hidden)
        yield from self._properties(own)

    def _crosses(self, value: object) -> bool:
        try:
            _Encoder(self._is_handle, trial=True).walk(value)
        except Refusal:
            return False
        return True
