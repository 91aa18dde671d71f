"""A copy on several cores, as Ray's own is."""

import os
import threading

import numpy as np

# Below this, a share is not worth a thread.
LEAST_SHARE = 1 << 23
MOST_THREADS = 4


def copy(target: memoryview, source: bytes | memoryview) -> None:
    count = max(1, min(len(source) // LEAST_SHARE, os.cpu_count() or 1, MOST_THREADS))
    shares = [np.array_split(np.frombuffer(side, np.uint8), count) for side in (target, source)]
    # Unlike a slice assignment, NumPy lets other threads run meanwhile.
    own, *others = zip(*shares, strict=True)
    threads = [threading.Thread(target=np.copyto, args=pair) for pair in others]
    for thread in threads:
        thread.start()
    np.copyto(*own)
    for thread in threads:
        thread.join()
