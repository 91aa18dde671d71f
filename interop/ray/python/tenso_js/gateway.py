"""The Ray driver that acts for a JavaScript one. src/cluster/gateway.ts starts it."""

import logging
import os
import sys
import threading
import time
from pathlib import Path
from typing import Any

import ray
import zmq

from .arena import SIZE
from .bridge import Bridge, completion
from .carrier import RELAY_VARIABLE, become_relay
from .frames import Message, decode_frame, encode_frame
from .head_check import check_head
from .job import JOB_VARIABLE, Job

ARENA_FD = 3
TICK_SECONDS = 0.5
# Ray forwards what workers print only this long after they do.
LOG_DELAY_SECONDS = 0.4


def connect(settings: Message) -> None:
    if settings["address"] != "local":
        check_head(settings["address"])
    job = Job(**settings["job"])
    become_relay()
    # So that the classes of Python's results and exceptions can be unpickled.
    sys.path.append(job.cwd)
    variables = {**settings["envVars"], RELAY_VARIABLE: "1", JOB_VARIABLE: job.to_variable()}
    runtime_env = {"py_modules": [str(Path(__file__).parent)], "env_vars": variables}
    if job.shipped:
        runtime_env |= {"working_dir": job.cwd, "excludes": settings["excludes"]}
    ray.init(settings["address"], runtime_env=runtime_env, logging_level=logging.ERROR, **settings["options"])


class Gateway:
    def __init__(self, settings: Message) -> None:
        folder = settings["folder"]
        context = zmq.Context()
        context.setsockopt(zmq.LINGER, 0)
        context.setsockopt(zmq.SNDHWM, 0)
        self._requests, self._notices = context.socket(zmq.PULL), context.socket(zmq.PUSH)
        self._requests.setsockopt(zmq.RCVTIMEO, int(TICK_SECONDS * 1000))
        self._requests.bind(f"ipc://{folder}/requests")
        # The connecting side has a queue from the start, so sending never waits.
        self._notices.connect(f"ipc://{folder}/notices")
        self._sending = threading.Lock()
        self._bridge = Bridge(ARENA_FD, self._send, settings["job"]["slack"])
        self._abandoned: list[Any] = []
        self._bridge.on_abandoned = lambda ref: self._abandoned.append(ref)
        self._shows_output = settings["options"]["log_to_driver"]
        line = [_open_fifo(f"{folder}/{name}") for name in ("calls", "replies")]
        threading.Thread(target=self._bridge.serve_blocking_calls, args=line, daemon=True).start()

    def serve(self) -> None:
        tidied_at = time.monotonic()
        while True:
            for request in self._receive():
                if request["op"] == "drain":
                    self._drain(request["ticket"])
                else:
                    self._bridge.handle(request)
            if time.monotonic() - tidied_at >= TICK_SECONDS:
                self._bridge.tidy()
                self._abandoned = _unfinished(self._abandoned, timeout=0)
                tidied_at = time.monotonic()

    def _receive(self) -> list[Message]:
        try:
            return decode_frame(self._requests.recv())
        except zmq.Again:
            return []

    def _send(self, notice: Message) -> None:
        frame = encode_frame(notice)
        with self._sending:
            self._notices.send(frame)

    def _drain(self, ticket: int) -> None:
        """Answers once every task so far has ended."""
        entries = self._bridge.table.entries.copy().values()
        refs = [*self._abandoned, *(completion(entry) for entry in entries if entry.unfinished)]

        def wait() -> None:
            _unfinished(refs, timeout=None)
            time.sleep(LOG_DELAY_SECONDS if self._shows_output else 0)
            self._bridge.questions.answer(ticket)

        threading.Thread(target=wait, daemon=True).start()


def start(settings: Message) -> tuple[Gateway, Message]:
    connect(settings)
    return Gateway(settings), {"memorySize": SIZE}


def _unfinished(refs: list[Any], timeout: float | None) -> list[Any]:
    return ray.wait(refs, num_returns=len(refs), timeout=timeout, fetch_local=False)[1] if refs else []


def _open_fifo(path: str) -> int:
    os.mkfifo(path, 0o600)
    # For reading and writing, so that opening does not wait for the other side.
    return os.open(path, os.O_RDWR)
