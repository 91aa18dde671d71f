"""Finds the function or class that `ray.python` names, and says what it is."""

import importlib
import inspect
from functools import reduce
from typing import Any, NamedTuple

from ray.actor import ActorClass
from ray.remote_function import RemoteFunction

# The options of `@ray.remote` that JavaScript has too, and so may override.
OPTION_NAMES = {
    "name": "name",
    "num_cpus": "numCpus",
    "num_gpus": "numGpus",
    "resources": "resources",
    "num_returns": "numReturns",
    "max_retries": "maxRetries",
    "retry_exceptions": "retryExceptions",
    "max_restarts": "maxRestarts",
    "max_task_retries": "maxTaskRetries",
    "max_concurrency": "maxConcurrency",
}


class Target(NamedTuple):
    """A callable, and the options of its `@ray.remote` if it has one."""

    callable: Any
    options: dict[str, Any]


def find(module: str, name: str) -> Target:
    found = reduce(getattr, name.split("."), importlib.import_module(module))
    if isinstance(found, RemoteFunction):
        return Target(found._function, found._default_options)
    if isinstance(found, ActorClass):
        return Target(found.__ray_metadata__.modified_class.__ray_actor_class__, found._default_options)
    if not callable(found):
        raise TypeError(f"{module}.{name} is of type {type(found).__name__}: expected a function or a class")
    return Target(found, {})


def describe(module: str, name: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """A `PythonCallable`, as in src/protocol/messages.ts, and the declared options that only Ray knows."""
    target, declared = find(module, name)
    declared = {key: value for key, value in declared.items() if value is not None}
    options = {ours: declared.pop(key) for key, ours in OPTION_NAMES.items() if key in declared}
    if "retryExceptions" in options:
        # A list of classes is matched where the exception is raised.
        options["retryExceptions"] = bool(options["retryExceptions"])
    if inspect.isclass(target):
        kind, methods = "class", [key for key in _methods(target) if key[0] != "_"]
    else:
        kind, methods = "generator" if _is_generator(target) else "function", []
    generators = [key for key in methods if _is_generator(getattr(target, key))]
    return {"kind": kind, "generators": generators, "methods": methods, "options": options}, declared


def is_async_class(target: type) -> bool:
    """As in Ray, one `async def` makes the whole actor asynchronous."""
    members = (getattr(target, key, None) for key in _methods(target))
    return any(inspect.iscoroutinefunction(each) or inspect.isasyncgenfunction(each) for each in members)


def _methods(target: type) -> list[str]:
    return [key for key in dir(target) if inspect.isroutine(inspect.getattr_static(target, key, None))]


def _is_generator(function: object) -> bool:
    return inspect.isgeneratorfunction(function) or inspect.isasyncgenfunction(function)
