"""The shared file through which large values pass between one Node process and this one."""

import mmap
import os
import threading
import time
import weakref
from bisect import bisect_left
from collections import deque
from itertools import count
from typing import Any

import numpy as np

from .errors import Refusal

Block = dict[str, Any]

# Address space, not memory: the file is sparse.
SIZE = 1 << 38
GRAIN = 1 << 16
# Pages below this offset are kept for reuse, since a first touch costs many times a copy.
RETAINED = 1 << 29
# A writer this far ahead of Ray is held back, but only for a while: it may need more to finish one call.
BACKLOG = 1 << 28
BACKLOG_PATIENCE_SECONDS = 1.0


class Arena:
    """Only this side allocates, lowest offset first. Node is lent blocks, and gives them back."""

    def __init__(self, fd: int) -> None:
        os.ftruncate(fd, SIZE)
        self._fd = fd
        self._map = mmap.mmap(fd, SIZE)
        self._lock = threading.Lock()
        self._ids = count(1)
        self._gaps = [(0, SIZE)]
        self._committed = 0
        self._spans: dict[int, tuple[int, int]] = {}
        self._incoming: dict[int, int] = {}
        # Finalizers run at any moment, also under the lock, so they only leave a note.
        self._freed: deque[int] = deque()

    @property
    def in_use(self) -> bool:
        return len(self._spans) > len(self._freed)

    def reserve(self, length: int) -> Block:
        """A block for Node to write. It is freed by `free`, or after `take`."""
        deadline = time.monotonic() + BACKLOG_PATIENCE_SECONDS
        while self._backlog() >= BACKLOG and time.monotonic() < deadline:
            time.sleep(0.001)
        block = self.allocate(length)
        with self._lock:
            self._incoming[block["id"]] = length
        return block

    def allocate(self, length: int) -> Block:
        size = -(-length // GRAIN) * GRAIN
        with self._lock:
            self._reclaim()
            index = next((i for i, (start, end) in enumerate(self._gaps) if end - start > size), None)
            if index is None:
                raise Refusal("OBJECT_STORE_FULL", f"Values in use leave no room for {length} more bytes")
            start, end = self._gaps[index]
            self._commit(start, start + size)
            self._gaps[index] = (start + size, end)
            block_id = next(self._ids)
            self._spans[block_id] = (start, start + size)
        return {"id": block_id, "tier": "memory", "offset": start, "length": length}

    def view(self, block: Block) -> memoryview:
        return memoryview(self._map)[block["offset"] : block["offset"] + block["length"]]

    def take(self, block: Block) -> memoryview:
        """What Node has written. The block is freed when the last view of it has gone."""
        exporter = np.frombuffer(self._map, np.uint8, block["length"], block["offset"])
        weakref.finalize(exporter, self._freed.append, block["id"]).atexit = False
        return exporter.data

    def free(self, block_id: int) -> None:
        self._freed.append(block_id)

    def tidy(self) -> None:
        with self._lock:
            self._reclaim()

    def _backlog(self) -> int:
        with self._lock:
            self._reclaim()
            return sum(self._incoming.values())

    def _commit(self, start: int, end: int) -> None:
        """Makes a shortage an exception here, and not SIGBUS at the first write."""
        if end <= self._committed or not hasattr(os, "posix_fallocate"):
            return
        try:
            os.posix_fallocate(self._fd, start, end - start)
        except OSError as error:
            message = f"Shared memory has no room for {end - start} bytes on their way ({error.strerror})"
            raise Refusal("OBJECT_STORE_FULL", message) from error
        self._committed = min(end, RETAINED)

    def _reclaim(self) -> None:
        while self._freed:
            block_id = self._freed.popleft()
            self._incoming.pop(block_id, None)
            start, end = self._spans.pop(block_id)
            if end > RETAINED and hasattr(mmap, "MADV_REMOVE"):
                first = max(start, RETAINED)
                self._map.madvise(mmap.MADV_REMOVE, first, end - first)
            low = high = bisect_left(self._gaps, (end, end))
            if self._gaps[high][0] == end:
                end, high = self._gaps[high][1], high + 1
            while low > 0 and self._gaps[low - 1][1] == start:
                start, low = self._gaps[low - 1][0], low - 1
            self._gaps[low:high] = [(start, end)]
