"""Builds the Ray class of an actor, with a method of each name so that Python can call it as any other."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

import ray

CALL = "_tenso_call"
STREAM = "_tenso_stream"


@lru_cache(maxsize=256)
def actor_class(
    inside: tuple[str, str], name: str, methods: tuple[str, ...], streams: tuple[str, ...]
) -> Any:
    """
    `inside` is the module and name of the class that does the work. A program that looks the actor up
    unpickles what is built here, so none of it may refer to this package, which that program may lack.
    """

    def __init__(self: Any, *values: Any) -> None:
        from importlib import import_module

        self._tenso_inside = getattr(import_module(inside[0]), inside[1])(*values)

    def call(self: Any, *values: Any) -> Any:
        return self._tenso_inside.call(*values)

    def stream(self: Any, *values: Any) -> Iterator[Any]:
        yield from self._tenso_inside.stream(*values)

    def by_name(method: str) -> Callable[..., Any]:
        def plain(self: Any, *args: Any, **kwargs: Any) -> Any:
            return self._tenso_inside.call_by_name(method, args, kwargs)

        def streaming(self: Any, *args: Any, **kwargs: Any) -> Iterator[Any]:
            yield from self._tenso_inside.stream_by_name(method, args, kwargs)

        return streaming if method in streams else plain

    members = {method: by_name(method) for method in methods if not method.startswith("__")}
    members |= {"__init__": __init__, CALL: call, STREAM: stream}
    for key, member in members.items():
        member.__name__, member.__qualname__ = key, f"{name}.{key}"
    return ray.remote(type(name, (), {**members, "__module__": "tenso_js_actor"}))
