"""Runs the user's Python functions and classes for `ray.python`, in workers that decode what arrives."""

import asyncio
import importlib
import inspect
import threading
from collections.abc import AsyncIterator, Awaitable, Iterator
from functools import cache, reduce
from typing import Any

from ray.actor import ActorClass
from ray.remote_function import RemoteFunction

from .errors import Refusal
from .frames import Message, decode_frame

OPTION_NAMES = {
    "num_cpus": "numCpus",
    "num_gpus": "numGpus",
    "resources": "resources",
    "num_returns": "numReturns",
    "max_retries": "maxRetries",
    "max_restarts": "maxRestarts",
    "max_task_retries": "maxTaskRetries",
    "max_concurrency": "maxConcurrency",
}


def describe(module: str, name: str) -> dict[str, Any]:
    """A `PythonCallable`, as in src/protocol/messages.ts."""
    target, declared = _find(module, name)
    options = {ours: declared[key] for key, ours in OPTION_NAMES.items() if declared.get(key) is not None}
    if not inspect.isclass(target):
        kind = "generator" if _is_generator(target) else "function"
        return {"kind": kind, "generators": [], "methods": [], "options": options}
    members = {key: inspect.getattr_static(target, key, None) for key in dir(target) if key[0] != "_"}
    methods = [key for key, member in members.items() if inspect.isroutine(member)]
    generators = [key for key in methods if _is_generator(getattr(target, key))]
    return {"kind": "class", "generators": generators, "methods": methods, "options": options}


def identity(value: Any) -> Any:
    """Its result is a plain Python value, which a program without this package can read."""
    return value


def run(head: bytes, *values: Any) -> Any:
    spec = _spec(head)
    return _result(spec, _apply(_target(spec), spec, values))


def stream(head: bytes, *values: Any) -> Iterator[Any]:
    spec = _spec(head)
    yield from _items(_apply(_target(spec), spec, values))


class PythonInstance:
    """The inside of an actor that `ray.python` made."""

    def __init__(self, head: bytes, *values: Any) -> None:
        spec = _spec(head)
        self._instance = _apply(_target(spec), spec, values)

    def call(self, head: bytes, *values: Any) -> Any:
        spec = _spec(head)
        return _result(spec, _apply(self._method(spec["method"]), spec, values))

    def stream(self, head: bytes, *values: Any) -> Iterator[Any]:
        spec = _spec(head)
        return _items(_apply(self._method(spec["method"]), spec, values))

    def call_by_name(self, name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
        return _awaited(self._method(name)(*args, **kwargs))

    def stream_by_name(self, name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Iterator[Any]:
        return _items(self._method(name)(*args, **kwargs))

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


def _spec(head: bytes) -> Message:
    spec: Message = decode_frame(head)[0]["task"]
    return spec


def _target(spec: Message) -> Any:
    return _find(spec["code"]["module"], spec["code"]["name"])[0]


def _find(module: str, name: str) -> tuple[Any, dict[str, Any]]:
    """The callable, and the options of its `@ray.remote` if it has one."""
    target = reduce(getattr, name.split("."), importlib.import_module(module))
    if isinstance(target, RemoteFunction):
        return inspect.unwrap(target._function), target._default_options
    if isinstance(target, ActorClass):
        return target.__ray_metadata__.modified_class.__ray_actor_class__, target._default_options
    if not callable(target):
        raise TypeError(f"{module}.{name} is a {type(target).__name__}, not a function or a class")
    return target, {}


def _apply(target: Any, spec: Message, values: tuple[Any, ...]) -> Any:
    args, kwargs = arguments(spec, values[0], values[1:])
    return _awaited(target(*args, **kwargs))


def _result(spec: Message, result: Any) -> Any:
    returns = spec["returns"]
    if returns > 1 and not (hasattr(result, "__len__") and len(result) == returns):
        raise Refusal("WRONG_RETURN_COUNT", f"{spec['name']} has numReturns {returns} and returned otherwise")
    return None if returns == 0 else result


def _is_generator(function: object) -> bool:
    return inspect.isgeneratorfunction(function) or inspect.isasyncgenfunction(function)


def _items(source: Any) -> Iterator[Any]:
    if not isinstance(source, AsyncIterator):
        # Not from the source itself: Ray sends values into a generator.
        yield from (item for item in source)
        return
    end = object()
    while (item := _awaited(anext(source, end))) is not end:
        yield item


@cache
def _loop() -> asyncio.AbstractEventLoop:
    """One for all calls, so that an actor's coroutines can share locks and queues."""
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, daemon=True).start()
    return loop


_loop_lock = threading.Lock()


def _awaited(result: Any) -> Any:
    # A ref can be awaited too, but one that is returned stays a ref.
    if not inspect.isawaitable(result) or hasattr(result, "future"):
        return result

    async def outcome(pending: Awaitable[Any]) -> Any:
        return await pending

    with _loop_lock:
        loop = _loop()
    return asyncio.run_coroutine_threadsafe(outcome(result), loop).result()
