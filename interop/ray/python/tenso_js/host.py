"""Runs JavaScript tasks and actors inside Ray's workers, through a sidecar."""

import contextlib
import os
from collections.abc import Iterator
from typing import Any

from ray.exceptions import TaskCancelledError

from .carrier import Carrier
from .envelope import JsError
from .errors import Refusal, Thrown, ThrownRetryable
from .frames import Message, decode_frame
from .sidecar import Sidecar, is_cancelled

# It outlasts the task, as Ray's worker does.
_sidecar: Sidecar | None = None
_visible_gpus: str | None = None


def run(head: bytes, *values: Any) -> Any:
    assignment = decode_frame(head)[0]
    with _sidecar_for(assignment["task"]) as sidecar:
        return _returned(_result(sidecar, assignment, values))


def stream(head: bytes, *values: Any) -> Iterator[Any]:
    assignment = decode_frame(head)[0]
    with _sidecar_for(assignment["task"]) as sidecar:
        yield from _items(sidecar, assignment, values)


@contextlib.contextmanager
def _sidecar_for(spec: Message) -> Iterator[Sidecar]:
    """Frameworks choose their GPUs once and keep the memory, so a task with a GPU has a process to itself."""
    global _sidecar, _visible_gpus
    visible = os.environ.get("CUDA_VISIBLE_DEVICES")
    uses_gpu = "GPU" in spec["resources"]
    if _sidecar and (uses_gpu or visible != _visible_gpus):
        _sidecar.close()
    if _sidecar is None or _sidecar.closed:
        _sidecar, _visible_gpus = Sidecar(in_actor=False), visible
    try:
        yield _sidecar
    finally:
        if uses_gpu:
            _sidecar.close()


class JsInstance:
    """The inside of a JavaScript actor."""

    def __init__(self, head: bytes, *values: Any) -> None:
        assignment = decode_frame(head)[0]
        self._spec = assignment["task"]
        self._sidecar = Sidecar(in_actor=True)
        with _plain_errors():
            _result(self._sidecar, assignment, values)

    def call(self, head: bytes, *values: Any) -> Any:
        with _heeding_cancel():
            return _returned(_result(self._sidecar, decode_frame(head)[0], values))

    def stream(self, head: bytes, *values: Any) -> Iterator[Any]:
        with _heeding_cancel():
            yield from _items(self._sidecar, decode_frame(head)[0], values)

    def call_by_name(self, name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
        with _heeding_cancel(), _plain_errors():
            return _result(self._sidecar, *self._assignment(name, 1, args, kwargs))[0].decode()

    def stream_by_name(self, name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Iterator[Any]:
        with _heeding_cancel(), _plain_errors():
            for item in _items(self._sidecar, *self._assignment(name, "streaming", args, kwargs)):
                yield item.decode()

    def _assignment(
        self, method: str, returns: int | str, args: tuple[Any, ...], kwargs: dict[str, Any]
    ) -> tuple[Message, tuple[Any, ...]]:
        """Each argument travels as an input, since Ray may have resolved it from a JavaScript value's ref."""
        inputs = (*args, kwargs) if kwargs else args
        spec = {
            "name": f"{self._spec['creates']['className']}.{method}",
            "method": method,
            "returns": returns,
            "inputs": [{"position": position} for position in range(len(inputs))],
            "adapters": self._spec.get("adapters", []),
        }
        return {"task": spec}, ([], *inputs)


def _result(sidecar: Sidecar, assignment: Message, values: tuple[Any, ...]) -> list[Carrier]:
    (done,) = sidecar.run(assignment, values)
    return _values(done)


def _returned(results: list[Carrier]) -> Any:
    return results[0].lightest() if len(results) == 1 else results or None


def _items(sidecar: Sidecar, assignment: Message, values: tuple[Any, ...]) -> Iterator[Carrier]:
    with contextlib.closing(sidecar.run(assignment, values)) as reports:
        for report in reports:
            # Not from the list itself: Ray sends values into a generator.
            yield from (value for value in _values(report))


def _values(report: Message) -> list[Carrier]:
    values: list[Carrier] = report["values"]
    payload = report["payloads"][0] if values else {}
    if "failure" in payload:
        raise Refusal(**payload["failure"])
    if "thrown" in payload:
        kind = ThrownRetryable if report.get("retry") else Thrown
        raise kind(_text_of(values[0]), bytes(values[0].envelope), values[0].handles, payload["thrown"])
    return values


def _text_of(thrown: Carrier) -> str:
    try:
        value = thrown.decode()
    except Exception as error:
        return f"JavaScript threw something that Python cannot read ({error})"
    return (value.stack or str(value)) if isinstance(value, JsError) else f"JavaScript threw {value!r}"


@contextlib.contextmanager
def _plain_errors() -> Iterator[None]:
    """For callers that cannot unpickle this package's exceptions."""
    try:
        yield
    except (Thrown, Refusal) as error:
        raise RuntimeError(str(error)) from None


@contextlib.contextmanager
def _heeding_cancel() -> Iterator[None]:
    if is_cancelled():
        raise TaskCancelledError()
    try:
        yield
    except Exception:
        if not is_cancelled():
            raise
        raise TaskCancelledError() from None
