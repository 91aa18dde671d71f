"""A Node process beside one of Ray's workers, and the tasks in progress in it."""

import os
import select
import sys
import threading
import time
from collections import deque
from collections.abc import Generator
from itertools import count
from typing import Any, NoReturn

import ray

from .bridge import Bridge
from .errors import Refusal
from .frames import FrameSplitter, Message, encode_frame
from .job import current_job
from .node_process import NodeProcess
from .outlet import Outlet

# Ray cannot interrupt a blocking read, so none is longer than this.
POLL_SECONDS = 0.05
LEND_SECONDS = 0.02
CANCEL_GRACE_SECONDS = 0.2


class Sidecar:
    """
    Whichever call is waiting reads the socket, so that a small task costs no switch of threads. Between
    calls a janitor does, since JavaScript may go on working.
    """

    def __init__(self, in_actor: bool) -> None:
        self._node = NodeProcess()
        self._outlet = Outlet(self._node.channel)
        self.bridge = Bridge(self._node.arena_fd, self._send, current_job().slack)
        self.closed = False
        self._in_actor = in_actor
        self._splitter = FrameSplitter()
        self._poller = select.poll()
        self._poller.register(self._node.channel, select.POLLIN)
        self._reading = threading.Lock()
        self._news = threading.Condition()
        self._reports: dict[str, deque[Message]] = {}
        self._ids = count()
        self._started = False
        self._blocked = False
        threading.Thread(target=self._serve_line, daemon=True).start()
        threading.Thread(target=self._keep_house, daemon=True).start()

    def run(self, assignment: Message, values: tuple[Any, ...]) -> Generator[Message, None, None]:
        """Gives the task's `yield` reports, then its `done`. `values` follow the assignment's payloads."""
        # Ids are unique only for one caller.
        task_id = assignment["task"]["id"] = str(next(self._ids))
        reports = self._reports[task_id] = deque()
        held: list[str] = []
        finished = False
        try:
            payloads = [self.bridge.payloads.of_value(value, held) for value in values]
            payloads[:0] = assignment.get("payloads", ())
            self._send({"op": "run", "task": assignment["task"], "turn": 0, "payloads": payloads})
            while not finished:
                report = self._next_report(task_id, reports)
                finished = report["op"] == "done"
                yield report
        finally:
            del self._reports[task_id]
            self._blocked = False
            if not finished:
                self._abandon(task_id)
            for handle_id in held:
                self.bridge.table.release(handle_id)

    def close(self, grace_seconds: float = 0) -> None:
        self.closed = True
        self._node.end(grace_seconds)

    def _abandon(self, task_id: str) -> None:
        self._send({"op": "interrupt", "id": task_id})
        if not self._in_actor:
            self.close(CANCEL_GRACE_SECONDS)

    def _send(self, notice: Message) -> None:
        self._outlet.send(encode_frame(notice))

    def _next_report(self, task_id: str, reports: deque[Message]) -> Message:
        while not reports:
            if self._reading.acquire(blocking=False):
                try:
                    if not reports:
                        self._read(self._lend_cpu() if self._blocked else POLL_SECONDS)
                finally:
                    self._stop_reading()
            else:
                with self._news:
                    if not reports and self._reading.locked():
                        self._news.wait(POLL_SECONDS)
            # Ray interrupts a task, but only raises a flag for an actor's call.
            if self._in_actor and not (reports and reports[0]["op"] == "done") and is_cancelled():
                self._send({"op": "interrupt", "id": task_id})
        return reports.popleft()

    def _stop_reading(self) -> None:
        self._reading.release()
        with self._news:
            self._news.notify_all()

    def _lend_cpu(self) -> float:
        """Ray lends a task's CPU only while its main thread waits in Ray. Returns how long to poll next."""
        awaited = [] if self._in_actor else self.bridge.questions.awaited()
        if awaited and not ray.wait(awaited, timeout=LEND_SECONDS)[0]:
            return 0
        return 0.002 if awaited else POLL_SECONDS

    def _read(self, timeout: float) -> None:
        if not self._poller.poll(timeout * 1000):
            self.bridge.tidy()
            # A process that the task started may be holding the socket open.
            if self._node.process.poll() is not None:
                self._lose()
            return
        try:
            chunk = self._node.channel.recv(1 << 16)
        except ConnectionError:
            chunk = b""
        if not chunk:
            self._lose()
        for request in self._splitter.feed(chunk):
            self._dispatch(request)

    def _dispatch(self, request: Message) -> None:
        match request["op"]:
            case "done" | "yield":
                # Now, since Node may release the handles in them with its next message.
                request["values"] = [
                    None if "failure" in payload else self.bridge.payloads.take(payload)
                    for payload in request["payloads"]
                ]
                if (reports := self._reports.get(request["id"])) is not None:
                    reports.append(request)
            case "blocked":
                self._blocked = request["blocked"]
            case "started":
                self._started = True
            case _:
                self.bridge.handle(request)

    def _lose(self) -> NoReturn:
        was_closed = self.closed
        self.close(CANCEL_GRACE_SECONDS)
        how = f"Node process {self._node.process.pid} ended with status {self._node.process.returncode}"
        if not self._started:
            raise Refusal(
                "WORKER_START_FAILED", f"A worker could not start: {how}. Its output is in Ray's log."
            )
        if was_closed or not (self._in_actor or self._reports):
            raise Refusal("WORKER_CRASHED", how)
        # Ray retries a task, or restarts an actor, only if its own worker dies.
        print(how, file=sys.stderr, flush=True)
        os._exit(1)

    def _serve_line(self) -> None:
        with self._node.line as line:
            self.bridge.serve_blocking_calls(line.fileno(), line.fileno())

    def _keep_house(self) -> None:
        poller = select.poll()
        poller.register(self._node.channel, select.POLLIN)
        while not self.closed:
            time.sleep(POLL_SECONDS / 5)
            self.bridge.tidy()
            # It waits without the lock: a task that starts meanwhile must read for itself, on its own thread.
            while self._started and not self._reports and not self.closed and poller.poll(500):
                if self._reports or not self._reading.acquire(blocking=False):
                    break
                try:
                    self._read(0)
                except Refusal:
                    break
                finally:
                    self._stop_reading()
        # Not at once in `close`: Ray may still be reading a result that lies in the arena.
        self._node.channel.close()
        os.close(self._node.arena_fd)
        self.bridge.table.entries.clear()


def is_cancelled() -> bool:
    return bool(ray.get_runtime_context().is_canceled())
