"""Runs the user's Python functions and classes for `ray.python`, in workers that decode what arrives."""

from collections.abc import AsyncIterator, Callable, Iterator
from functools import partial
from typing import Any

from .carrier import Carrier
from .errors import Refusal
from .frames import Message, decode_frame
from .python_loop import is_pending, on_loop
from .python_outcomes import reporting, storable
from .python_targets import Target, find, is_async_class


def identity(value: Any) -> Any:
    """Its result is a plain Python value, which a program without this package can read."""
    return value


def run(head: bytes, *values: Any) -> Any:
    spec, values = _open(head, values)
    function, options = _target(spec)
    with reporting(spec, options.get("retry_exceptions")):
        return _result(spec, _awaited(_bound(function, spec, values)))


def stream(head: bytes, *values: Any) -> Iterator[Any]:
    spec, values = _open(head, values)
    function, options = _target(spec)
    with reporting(spec, options.get("retry_exceptions")):
        yield from _stored(_items(_awaited(_bound(function, spec, values))))


class PythonInstance:
    """The inside of an actor that `ray.python` made."""

    def __init__(self, head: bytes, *values: Any) -> None:
        spec, values = _open(head, values)
        target = find(spec["code"]["module"], spec["code"]["name"]).callable
        # Even the plain methods of such a class run on the loop, as asyncio's objects are not thread-safe.
        self._perform = on_loop if is_async_class(target) else _awaited
        self._instance = self._perform(_bound(target, spec, values))

    def call(self, head: bytes, *values: Any) -> Any:
        spec, values = _open(head, values)
        with reporting(spec):
            return _result(spec, self._perform(_bound(self._method(spec["method"]), spec, values)))

    def stream(self, head: bytes, *values: Any) -> Iterator[Any]:
        spec, values = _open(head, values)
        with reporting(spec):
            yield from _stored(_items(self._perform(_bound(self._method(spec["method"]), spec, values))))

    def call_by_name(self, name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
        return self._perform(partial(self._method(name), *args, **kwargs))

    def stream_by_name(self, name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Iterator[Any]:
        return _items(self.call_by_name(name, args, kwargs))

    def _method(self, name: str) -> Any:
        method = getattr(self._instance, name, None)
        if not callable(method):
            raise Refusal("METHOD_NOT_FOUND", f"{type(self._instance).__name__}.{name} is not a method")
        return method


def arguments(spec: Message, args: list[Any], inputs: tuple[Any, ...]) -> tuple[list[Any], dict[str, Any]]:
    """Puts the values of refs in their places, and splits off what `ray.kwargs` named."""
    for place, value in zip(spec.get("inputs", ()), inputs, strict=True):
        args[place["position"]] = value
    names = spec.get("keywords", [])
    split = len(args) - len(names)
    return args[:split], dict(zip(names, args[split:], strict=True))


def _open(head: bytes, values: tuple[Any, ...]) -> tuple[Message, tuple[Any, ...]]:
    """The task, and its list of arguments followed by the values of its refs. A small list is in the head."""
    assignment = decode_frame(head)[0]
    inline = [Carrier(payload["bytes"], []).decode() for payload in assignment.get("payloads", ())]
    return assignment["task"], (*inline, *values)


def _target(spec: Message) -> Target:
    with reporting(spec):
        return find(spec["code"]["module"], spec["code"]["name"])


def _bound(target: Any, spec: Message, values: tuple[Any, ...]) -> Callable[[], Any]:
    args, kwargs = arguments(spec, values[0], values[1:])
    return partial(target, *args, **kwargs)


def _awaited(action: Callable[[], Any]) -> Any:
    result = action()
    return on_loop(lambda: result) if is_pending(result) else result


def _result(spec: Message, result: Any) -> Any:
    returns = spec["returns"]
    if returns <= 1:
        return storable(result) if returns else None
    count = len(result) if isinstance(result, list | tuple) or getattr(result, "ndim", None) else None
    if count != returns:
        found = f"a value of type {type(result).__name__}" if count is None else f"{count} values"
        raise Refusal("WRONG_RETURN_COUNT", f"{spec['name']} has numReturns {returns} and returned {found}")
    return [storable(item) for item in result]


def _stored(items: Iterator[Any]) -> Iterator[Any]:
    return (storable(item) for item in items)


def _items(source: Any) -> Iterator[Any]:
    if not isinstance(source, AsyncIterator):
        # Not from the source itself: Ray sends values into a generator.
        yield from (item for item in source)
        return
    end = object()
    while (item := on_loop(lambda: anext(source, end))) is not end:
        yield item
