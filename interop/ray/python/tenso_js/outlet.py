"""Writes to a socket without ever waiting: Ray's own threads send answers, and Node may be busy for hours."""

import contextlib
import socket
import threading
from collections import deque


class Outlet:
    def __init__(self, connection: socket.socket) -> None:
        self._connection = connection
        self._lock = threading.Lock()
        self._backlog: deque[bytes] = deque()

    def send(self, data: bytes) -> None:
        with self._lock:
            if self._backlog:
                self._backlog.append(data)
                return
            try:
                sent = self._connection.send(data, socket.MSG_DONTWAIT)
            except BlockingIOError:
                sent = 0
            except OSError:
                # Node has gone, which the reader finds out.
                return
            if sent < len(data):
                self._backlog.append(data[sent:])
                threading.Thread(target=self._drain, daemon=True).start()

    def _drain(self) -> None:
        while True:
            with contextlib.suppress(OSError):
                self._connection.sendall(self._backlog[0])
            with self._lock:
                self._backlog.popleft()
                if not self._backlog:
                    return
