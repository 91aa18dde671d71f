"""Turns a `TaskSpec` into a call on Ray."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import ray

from . import entry_points, python_calls, python_targets
from .actor_class import CALL, STREAM, actor_class
from .carrier import RELAY_VARIABLE, Carrier
from .errors import Refusal, ThrownRetryable
from .frames import Message, encode_frame
from .handles import Stillborn

# The module and name of a Python function or class.
PythonName = tuple[str, str]

# What each `@ray.remote` says that JavaScript has no option for. Node has a target described before any call.
_declared: dict[PythonName, dict[str, Any]] = {}


def call_function(spec: Message, args: Carrier, inputs: list[Any]) -> Any:
    target = _python_name(spec)
    resources = tuple(spec["resources"].items())
    retries = spec["maxRetries"], "retryExceptions" in spec
    function = _function(target, spec["name"], spec["returns"], resources, retries)
    return function.remote(*_arguments(spec, args), *inputs)


def create_actor(spec: Message, args: Carrier, inputs: list[Any]) -> Any:
    settings = spec["creates"]
    target = _python_name(spec)
    inside = ("tenso_js.python_calls", "PythonInstance") if target else ("tenso_js.host", "JsInstance")
    built = actor_class(
        inside, settings["className"], tuple(settings["methods"]), tuple(settings["generators"])
    )
    options = built.options(
        name=settings.get("name"),
        max_concurrency=settings["maxConcurrency"],
        max_restarts=settings["maxRestarts"],
        max_task_retries=settings["maxTaskRetries"],
        **_resources(spec["resources"]),
        **(_python_options(target) if target else {}),
    )
    return options.remote(*_arguments(spec, args), *inputs)


def call_method(actor: Any, spec: Message, args: Carrier, inputs: list[Any]) -> Any:
    if isinstance(actor, Stillborn):
        raise Refusal(actor.refusal.code, actor.refusal.message)
    options = {"name": spec["name"], "num_returns": spec["returns"] or 1}
    if "maxRetries" in spec:
        options["max_task_retries"] = spec["maxRetries"]
    method = getattr(actor, STREAM if spec["returns"] == "streaming" else CALL, None)
    if "retryExceptions" in spec:
        options["retry_exceptions"] = spec["retryExceptions"] is True or [ThrownRetryable]
    if method is not None:
        return method.options(**options).remote(*_arguments(spec, args), *inputs)

    # An actor that Python made takes plain values: its process may not have this package.
    method = getattr(actor, spec["method"], None)
    if method is None:
        raise Refusal("METHOD_NOT_FOUND", f"{spec['name']} is not a method")
    plain_inputs = tuple(_errand(python_calls.identity).remote(ref) for ref in inputs)
    positional, named = python_calls.arguments(spec, args.decode(), plain_inputs)
    return method.options(**options).remote(*positional, **named)


def failing(refusal: Refusal, returns: int | str) -> Any:
    """Real refs that hold an error, so that they can be passed on like any others."""
    function = entry_points.fail_stream if returns == "streaming" else entry_points.fail
    return _remote(function).options(num_cpus=0, num_returns=returns or 1).remote(refusal)


def describe_python(module: str, name: str) -> Any:
    description, _declared[module, name] = ray.get(_errand(python_targets.describe).remote(module, name))
    return description


def _python_name(spec: Message) -> PythonName | None:
    code = spec["code"]
    return (code["module"], code["name"]) if code["kind"] == "python" else None


def _python_options(target: PythonName | None = None) -> dict[str, Any]:
    """Workers are pooled by environment, so these never share a process with the hosts of JavaScript."""
    declared = _declared.get(target, {}) if target else {}
    environment = dict(declared.get("runtime_env", {}))
    environment["env_vars"] = {**environment.get("env_vars", {}), RELAY_VARIABLE: "0"}
    return {**declared, "runtime_env": environment}


def _arguments(spec: Message, args: Carrier) -> tuple[Any, ...]:
    """Ray passes `bytes` without pickling, so plain, small arguments go inside the description."""
    if args.handles or not isinstance(args.envelope, bytes) or any(args.envelope[12:16]):
        return encode_frame({"task": spec}), args
    return (encode_frame({"task": spec, "payloads": [{"bytes": args.envelope}]}),)


def _resources(amounts: dict[str, float]) -> dict[str, Any]:
    custom = {name: amount for name, amount in amounts.items() if name not in ("CPU", "GPU")}
    return {"num_cpus": amounts["CPU"], "num_gpus": amounts.get("GPU", 0), "resources": custom}


@cache
def _remote(function: Callable[..., Any], max_calls: int = 0) -> Any:
    return ray.remote(max_calls=max_calls)(function)


@cache
def _errand(function: Callable[..., Any]) -> Any:
    return _remote(function).options(num_cpus=0, **_python_options())


@lru_cache(maxsize=1024)
def _function(
    target: PythonName | None,
    name: str,
    returns: int | str,
    resources: tuple[tuple[str, float], ...],
    retries: tuple[int, bool],
) -> Any:
    """Checking options costs Ray as much as a call does."""
    module: Any = python_calls if target else entry_points
    max_retries, retries_throws = retries
    options = _python_options(target) if target else {}
    # As in Ray, a Python worker ends after a task with a GPU, since frameworks keep its memory.
    max_calls = options.pop("max_calls", int(target is not None and "GPU" in dict(resources)))
    return _remote(module.stream if returns == "streaming" else module.run, max_calls).options(
        name=name,
        num_returns=returns or 1,
        max_retries=max_retries,
        retry_exceptions=retries_throws and [ThrownRetryable],
        **_resources(dict(resources)),
        **options,
    )
