"""Makes what the user's Python returns or raises fit to be stored in Ray."""

import contextlib
import os
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from ray.cloudpickle import CloudPickler
from ray.exceptions import RayTaskError, TaskCancelledError

from .carrier import Carrier
from .envelope import EnvelopeError, plan
from .errors import Refusal, Thrown, ThrownRetryable
from .frames import Message
from .handles import is_handle

_PLUMBING = (f"{Path(__file__).parent}{os.sep}", "<frozen importlib")


def storable(result: Any) -> Any:
    """
    A result stays a Python value, which another Python task gets as it is. One that Ray could not pickle goes
    as an envelope, or is refused by its path.
    """
    try:
        rehearsal: Any = _Rehearsal
        rehearsal(SimpleNamespace(write=id), protocol=5, buffer_callback=lambda _: False).dump(result)
    except Exception:
        try:
            return _enveloped(result, "result")
        except EnvelopeError as error:
            raise Refusal(error.code, str(error)) from None
    return result


@contextlib.contextmanager
def reporting(spec: Message, retried: object = None) -> Iterator[None]:
    """
    Sends an exception as an envelope: pickling drops its causes, and fails for many classes. `retried` is the
    `retry_exceptions` of a `@ray.remote`.
    """
    try:
        yield
    except (Refusal, TaskCancelledError):
        raise
    except Exception as error:
        matches = isinstance(error, tuple(retried)) if isinstance(retried, list | tuple) and retried else True
        kind = ThrownRetryable if matches and "retryExceptions" in spec else Thrown
        if isinstance(error, RayTaskError) and isinstance(inner := error.cause, Thrown):
            raise kind(inner.text, inner.envelope, inner.handles, inner.origin) from None
        text = "".join(traceback.format_exception(_without_plumbing(error))).rstrip()
        vars(error).setdefault("traceback", text)
        carrier = _enveloped(error, "error")
        origin = {"task": spec["name"], "pid": os.getpid()}
        raise kind(text, bytes(carrier.envelope), carrier.handles, origin) from None


class _Rehearsal(CloudPickler):
    """Finds out whether a value can be pickled, without copying its tensors or pinning its refs."""

    def reducer_override(self, value: Any) -> Any:
        torch = sys.modules.get("torch")
        is_numeric = type(value) is np.ndarray and value.dtype.kind in "biufc"
        if is_numeric or is_handle(value) or (torch and isinstance(value, torch.Tensor)):
            return tuple, ()
        return super().reducer_override(value)  # type: ignore[no-untyped-call]


def _enveloped(value: object, root_name: str) -> Carrier:
    planned = plan(value, is_handle, root_name)
    envelope = memoryview(bytearray(planned.size))
    planned.write_into(envelope)
    return Carrier(envelope, planned.handles)


def _without_plumbing(error: Exception) -> Exception:
    """Starts the traceback at the user's first frame."""
    frames = error.__traceback__
    while frames and (
        frames.tb_frame.f_code.co_filename.startswith(_PLUMBING)
        or frames.tb_frame.f_globals.get("__name__") in ("contextlib", "importlib")
    ):
        frames = frames.tb_next
    return error.with_traceback(frames)
