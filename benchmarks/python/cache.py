"""cache.py KEYS ELEMENTS: times tenso's TensoCache on float32 values, taking the keys in turn."""

import sys
from itertools import cycle

import numpy as np
from harness import measure, report
from tenso import TensoCache

# Each call leaks its packet.
LEAK_BYTES = 32 << 20


def main(count: int, elements: int) -> None:
    value = np.arange(elements, dtype=np.float32)
    names = [f"key-{index}" for index in range(count)]
    cache = TensoCache("64MB")
    try:
        for name in names:
            cache.put(name, value)
        keys = cycle(names)
        times = measure(
            {"get": lambda: cache.get(next(keys)), "put": lambda: cache.put(next(keys), value)},
            rounds=5,
            max_calls=LEAK_BYTES // value.nbytes,
        )
        assert np.array_equal(cache.get(names[0]), value)
    finally:
        cache.close()
        cache.unlink()
    report(times, "tenso")


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
