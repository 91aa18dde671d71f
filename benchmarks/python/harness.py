"""Times Python peers by the method of ../src/harness/measure.ts, for ../src/harness/python.ts to read."""

import gc
import json
import platform
import statistics
import time
from collections.abc import Callable, Mapping
from importlib.metadata import version

Case = Callable[[], object]

SAMPLE_SECONDS = 0.04


def measure(cases: Mapping[str, Case], *, rounds: int = 9, max_calls: int = 1 << 20) -> dict[str, float]:
    """Each case's median time for one call, in seconds. `max_calls` bounds a sample of a case that leaks."""
    calls = {name: _calibrate(case, max_calls) for name, case in cases.items()}
    times: dict[str, list[float]] = {name: [] for name in cases}
    for _ in range(rounds):
        for name, case in cases.items():
            gc.collect()
            times[name].append(_time(case, calls[name]) / calls[name])
    return {name: statistics.median(samples) for name, samples in times.items()}


def measure_alone(case: Case) -> float:
    """As `measureAlone`: a second and a half of warming up, then five samples."""
    warm_until, calls = time.perf_counter() + 1.5, 0
    while time.perf_counter() < warm_until:
        case()
        calls += 1
    per_sample = -(-calls // 5)
    return statistics.median(_time(case, per_sample) / per_sample for _ in range(5))


def report(times: Mapping[str, float], *packages: str) -> None:
    """Prints the times, with the versions of Python and of the named packages."""
    versions = {"Python": platform.python_version(), **{name: version(name) for name in packages}}
    print(json.dumps({"times": dict(times), "versions": versions}))


def _calibrate(case: Case, max_calls: int) -> int:
    """Warms a case up while finding how many calls fill a sample."""
    calls = 1
    while _time(case, calls) < SAMPLE_SECONDS and 2 * calls <= max_calls:
        calls *= 2
    return calls


def _time(case: Case, calls: int) -> float:
    start = time.perf_counter()
    for _ in range(calls):
        case()
    return time.perf_counter() - start
