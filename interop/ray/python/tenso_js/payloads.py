"""Converts between what Ray holds, values and errors, and the payloads that Node reads and writes."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from ray import exceptions

from . import bulk
from .arena import Arena
from .carrier import Carrier
from .envelope import EnvelopeError, JsError, plan
from .errors import Refusal, Thrown
from .frames import Payload
from .handles import HandleTable, is_handle

INLINE_LIMIT = 100 * 1024
COLOURS = re.compile(r"\x1b\[[\d;]*m")
# The frames of this package and of the actor classes that it builds, with their lines of source.
OWN_FRAMES = re.compile(r'^  File ".*/tenso_js/.*\n(?:    .*\n)*', re.MULTILINE)
ORIGIN = re.compile(r"ray::(.*?)\(\) \(pid=(\d+)")

# The first match counts.
CODES: list[tuple[type[BaseException], str]] = [
    (exceptions.TaskCancelledError, "TASK_CANCELLED"),
    (exceptions.ActorUnavailableError, "ACTOR_UNAVAILABLE"),
    (exceptions.RayActorError, "ACTOR_DIED"),
    (exceptions.ActorAlreadyExistsError, "ACTOR_NAME_TAKEN"),
    (exceptions.WorkerCrashedError, "WORKER_CRASHED"),
    (exceptions.NodeDiedError, "WORKER_CRASHED"),
    (exceptions.LocalRayletDiedError, "WORKER_CRASHED"),
    (exceptions.OutOfMemoryError, "WORKER_CRASHED"),
    (exceptions.ObjectStoreFullError, "OBJECT_STORE_FULL"),
    (exceptions.OutOfDiskError, "OBJECT_STORE_FULL"),
    (exceptions.ObjectLostError, "OBJECT_LOST"),
    (exceptions.RuntimeEnvSetupError, "WORKER_START_FAILED"),
    (exceptions.TaskUnschedulableError, "TASK_UNSCHEDULABLE"),
    (exceptions.ActorUnschedulableError, "TASK_UNSCHEDULABLE"),
]


def refusal_of(error: BaseException) -> Refusal:
    if isinstance(error, Refusal):
        return error
    text = _text_of(error)
    if isinstance(error, EnvelopeError):
        return Refusal(error.code, text)
    code = next((code for kind, code in CODES if isinstance(error, kind)), None)
    return Refusal(code, text) if code else Refusal("RAY_FAILED", f"{type(error).__name__}: {text}")


def _text_of(error: BaseException) -> str:
    return OWN_FRAMES.sub("", COLOURS.sub("", str(error)))


def failure_of(error: BaseException) -> Payload:
    refusal = refusal_of(error)
    return {"failure": {"code": refusal.code, "message": refusal.message}}


class Payloads:
    """Each id that a call adds to `held` is a hold, to be released once Node has read the value."""

    def __init__(self, arena: Arena, table: HandleTable, on_bulk: Callable[[int], None]) -> None:
        self._arena = arena
        self._table = table
        self._on_bulk = on_bulk

    def take(self, payload: Payload) -> Carrier:
        if "failure" in payload:
            raise Refusal(**payload["failure"])
        envelope = self._arena.take(payload["block"]) if "block" in payload else payload["bytes"]
        return Carrier(envelope, [self._table.export(handle) for handle in payload.get("handles", ())])

    def of_value(self, value: Any, held: list[str]) -> Payload:
        try:
            return (
                self._of_carrier(value, held) if isinstance(value, Carrier) else self._of_plain(value, held)
            )
        except Exception as error:
            return failure_of(error)

    def of_error(self, error: BaseException, held: list[str]) -> Payload:
        try:
            return self._of_error(error, held)
        except Exception as obstacle:
            return failure_of(obstacle)

    def _of_error(self, error: BaseException, held: list[str]) -> Payload:
        if not isinstance(error, exceptions.RayTaskError):
            return failure_of(error)
        cause = error.cause
        if isinstance(cause, Thrown):
            return {**self.of_value(Carrier(cause.envelope, cause.handles), held), "thrown": cause.origin}
        if isinstance(cause, Refusal) or any(isinstance(cause, kind) for kind, _ in CODES):
            return failure_of(cause)
        # An actor that Python made threw it. Ray's text is all that is left of the traceback.
        name, traceback = type(cause).__name__, _text_of(error).rstrip()
        place = ORIGIN.match(traceback)
        origin = {"task": place[1], "pid": int(place[2])} if place else {"task": "Python", "pid": 0}
        stack = f"{name}: {cause}\n{traceback}"
        thrown = JsError(str(cause), name=name, stack=stack, properties={"traceback": traceback})
        return {**self.of_value(thrown, held), "thrown": origin}

    def _of_carrier(self, carrier: Carrier, held: list[str]) -> Payload:
        envelope = carrier.envelope
        if len(envelope) <= INLINE_LIMIT:
            return self._with_handles({"bytes": envelope}, carrier.handles, held)
        write = partial(bulk.copy, source=envelope)
        return self._with_handles(self._lend(len(envelope), write), carrier.handles, held)

    def _of_plain(self, value: Any, held: list[str]) -> Payload:
        planned = plan(value, is_handle, "result")
        if planned.size > INLINE_LIMIT:
            return self._with_handles(self._lend(planned.size, planned.write_into), planned.handles, held)
        inline = bytearray(planned.size)
        planned.write_into(memoryview(inline))
        return self._with_handles({"bytes": inline}, planned.handles, held)

    def _lend(self, length: int, write: Callable[[memoryview], None]) -> Payload:
        self._on_bulk(length)
        block = self._arena.allocate(length)
        try:
            write(self._arena.view(block))
        except BaseException:
            self._arena.free(block["id"])
            raise
        return {"block": block}

    def _with_handles(self, payload: Payload, targets: list[Any], held: list[str]) -> Payload:
        if targets:
            payload["handles"] = [self._table.admit(target) for target in targets]
            held.extend(handle["id"] for handle in payload["handles"])
        return payload
