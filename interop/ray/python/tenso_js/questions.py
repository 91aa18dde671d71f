"""Answers one Node process's questions about objects, as they become ready and with no polling."""

import ctypes
import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any, NamedTuple

import ray

from .frames import Message
from .handles import HandleTable
from .payloads import Payloads, failure_of
from .streams import Stream

_this_thread = threading.local()


class Open(NamedTuple):
    op: str
    handle_id: str
    ref: Any


class Questions:
    """Answers leave from Ray's threads as well as the caller's."""

    def __init__(self, table: HandleTable, payloads: Payloads, send: Callable[[Message], None]) -> None:
        self._table = table
        self._payloads = payloads
        self._send = send
        self._open: dict[int, Open] = {}
        # Held from claiming a question until its answer has left, so that `sync` cannot overtake it.
        self._answering = threading.RLock()

    def awaited(self) -> list[Any]:
        """The refs on which some answer depends."""
        return list({question.ref for question in self._open.copy().values()})

    def answer(self, ticket: int, value: object = None) -> None:
        self._send({"op": "answer", "ticket": ticket, "value": value})

    def refuse(self, ticket: int, error: BaseException) -> None:
        self._send({"op": "answer", "ticket": ticket, **failure_of(error)})

    def answer_slowly(self, ticket: int, find: Callable[[], object]) -> None:
        """On a thread of its own, so that other requests go on."""

        def work() -> None:
            try:
                self.answer(ticket, find())
            except Exception as error:
                self.refuse(ticket, error)

        threading.Thread(target=work, daemon=True).start()

    def when_ready(self, op: str, handle_id: str, ticket: int) -> None:
        ref = self._table.target(handle_id)
        self._open[ticket] = Open(op, handle_id, ref)
        ref.future().add_done_callback(partial(self._on_done, ticket))

    def next(self, handle_id: str, ticket: int) -> None:
        stream: Stream = self._table.target(handle_id)
        self._open[ticket] = Open("next", handle_id, stream.completed)

        def deliver(ref: Any) -> None:
            del self._open[ticket]
            if isinstance(ref, Exception):
                self.refuse(ticket, ref)
                return
            self.answer(ticket, None if ref is None else self._table.admit(ref)["id"])

        stream.take(deliver)

    def sync(self, ticket: int) -> None:
        """Answers now for the objects that are ready, whose callbacks may still be on their way."""
        pending = {key: each for key, each in self._open.copy().items() if each.op != "next"}
        refs = list({question.ref for question in pending.values()})
        ready = set(ray.wait(refs, num_returns=len(refs), timeout=0)[0]) if refs else set()
        for earlier, question in pending.items():
            if question.ref not in ready:
                continue
            try:
                value = ray.get(question.ref)
            except Exception as error:
                self._settle(earlier, None, error)
            else:
                self._settle(earlier, value, None)
        with self._answering:
            self.answer(ticket)

    def _on_done(self, ticket: int, future: Future[Any]) -> None:
        _keep_thread_state()
        error = future.exception()
        self._settle(ticket, future.result() if error is None else None, error)

    def _settle(self, ticket: int, value: Any, error: BaseException | None) -> None:
        with self._answering:
            question = self._open.pop(ticket, None)
            if question is None:
                return
            answer: Message = {"op": "answer", "ticket": ticket}
            held: list[str] = []
            if question.op == "get" and error is None:
                answer["payloads"] = [self._payloads.of_value(value, held)]
            elif question.op == "get" and error is not None:
                answer["payloads"] = [self._payloads.of_error(error, held)]
            self._keep(question.handle_id, held)
            self._send(answer)

    def _keep(self, outer_id: str, held: list[str]) -> None:
        """Gives the holds to the outer object, unless it has them from an earlier answer or has gone."""
        with self._table.lock:
            if outer := self._table.entries.get(outer_id):
                outer.unfinished = False
                held, outer.inner = (outer.inner, held) if held else ([], outer.inner)
            for handle_id in held:
                self._table.release(handle_id)


def _keep_thread_state() -> None:
    """
    Ray unpickles results on a thread of its own, whose Python state lasts for one callback. A library that is
    first imported there, such as torch, keeps a pointer to that state, and would crash the process later.
    """
    if not hasattr(_this_thread, "kept"):
        _this_thread.kept = True
        ctypes.pythonapi.PyGILState_Ensure()
