"""Reads Ray's generators, whose `next` blocks, without holding anything else up."""

import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any

Taker = Callable[[Any], None]


class Stream:
    """Each taker, in turn, gets the next ref, None at the end, or the error that kept Ray from saying."""

    def __init__(self, generator: Any) -> None:
        self.generator = generator
        self.completed = generator.completed()
        self._takers: SimpleQueue[Taker | None] = SimpleQueue()
        self._reader: threading.Thread | None = None

    def take(self, taker: Taker) -> None:
        self._takers.put(taker)
        if self._reader is None:
            self._reader = threading.Thread(target=self._read, daemon=True)
            self._reader.start()

    def close(self) -> None:
        self._takers.put(None)

    def _read(self) -> None:
        while taker := self._takers.get():
            try:
                ref = next(self.generator, None)
            except Exception as error:
                ref = error
            taker(ref)
