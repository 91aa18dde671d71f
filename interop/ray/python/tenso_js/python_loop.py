"""The event loop on which the user's coroutines run: one for all calls, so that they can share locks."""

import asyncio
import inspect
import threading
from collections.abc import Callable
from concurrent.futures import wait
from functools import cache
from typing import Any

import ray
from ray.exceptions import TaskCancelledError

# Ray cannot interrupt a wait on a lock, so none is longer than this.
POLL_SECONDS = 0.05

_starting = threading.Lock()


def is_pending(result: object) -> bool:
    # A ref can be awaited too, but one that is returned stays a ref.
    return inspect.isawaitable(result) and not isinstance(result, ray.ObjectRef)


def on_loop(action: Callable[[], Any]) -> Any:
    """Calls `action` on the loop, and awaits what it returns. Cancelling the task cancels the coroutine."""
    with _starting:
        loop = _loop()
    future = asyncio.run_coroutine_threadsafe(_outcome(action), loop)
    try:
        while not wait([future], POLL_SECONDS).done:
            if ray.get_runtime_context().is_canceled():
                raise TaskCancelledError()
    finally:
        future.cancel()
    result, error = future.result()
    if error is not None:
        raise error
    return result


async def _outcome(action: Callable[[], Any]) -> tuple[Any, BaseException | None]:
    """An error is returned, since `SystemExit` would stop the loop and leave every call waiting."""
    try:
        result = action()
        return await result if is_pending(result) else result, None
    except BaseException as error:
        return None, error


@cache
def _loop() -> asyncio.AbstractEventLoop:
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, daemon=True).start()
    return loop
