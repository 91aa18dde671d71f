"""Starts the worker program, as src/protocol/launch.ts describes."""

import json
import os
import socket
import subprocess
import tempfile

from . import arena
from .job import current_job


class NodeProcess:
    """It stays in this process's group, which Ray kills when a worker dies, and writes to the same log."""

    def __init__(self) -> None:
        job = current_job()
        command, folder = job.command(), job.folder()
        self.arena_fd = _memory_file()
        os.ftruncate(self.arena_fd, arena.SIZE)
        self.channel, far_channel = socket.socketpair()
        self.line, far_line = socket.socketpair()
        with far_channel, far_line:
            fds = {"channel": far_channel.fileno(), "line": far_line.fileno(), "memory": self.arena_fd}
            settings = {"clientId": "w", "memorySize": arena.SIZE, "fds": fds, "onCluster": True}
            if job.shipped:
                settings["moved"] = {"from": job.cwd, "to": folder}
            self.process = subprocess.Popen(
                [*command, json.dumps(settings)],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                pass_fds=list(fds.values()),
            )

    def end(self, grace_seconds: float) -> None:
        try:
            self.process.wait(grace_seconds)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()


def _memory_file() -> int:
    if hasattr(os, "memfd_create"):
        return os.memfd_create("tenso-js")
    with tempfile.TemporaryFile() as file:
        return os.dup(file.fileno())
