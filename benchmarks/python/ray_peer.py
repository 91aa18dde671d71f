"""The jobs of ../src/peers/runtimes.ts on Python's Ray: `ray_peer.py native|client CASE...`."""

import logging
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import ray
from harness import Case, measure_alone, report
from numpy.typing import NDArray

WORKERS = 2
BATCH = 1000
READERS = 100
PUTS = 4
FLOATS_PER_PAGE = 1024
SETTINGS: dict[str, Any] = {"num_cpus": WORKERS, "object_store_memory": 2 << 30, "include_dashboard": False}


def nothing() -> int:
    return 0


def read_pages(data: NDArray[np.float32]) -> float:
    return float(data[::FLOATS_PER_PAGE].sum())


def read_and_return(data: NDArray[np.float32]) -> NDArray[np.float32]:
    read_pages(data)
    return data


class Idle:
    def nothing(self) -> int:
        return 0


def make_cases() -> dict[str, Case]:
    large = np.ones(1 << 24, np.float32)
    stored = ray.put(large)
    idle, read, echo = ray.remote(nothing), ray.remote(read_pages), ray.remote(read_and_return)
    actor: Any = ray.remote(Idle).remote()

    def puts() -> None:
        for _ in range(PUTS):
            ray.put(large)
        ray.get(ray.put(0))

    return {
        "roundTrip": lambda: read_pages(ray.get(echo.remote(large))),
        "readers": lambda: ray.get([read.remote(stored) for _ in range(READERS)]),
        "tasks": lambda: ray.get([idle.remote() for _ in range(BATCH)]),
        "call": lambda: ray.get(actor.nothing.remote()),
        "calls": lambda: ray.get([actor.nothing.remote() for _ in range(BATCH)]),
        "put": lambda: ray.put(large),
        "puts": puts,
        "get": lambda: read_pages(ray.get(stored)),
    }


@contextmanager
def client_server() -> Iterator[str]:
    """Ray's own proxy in front of a new cluster, in its quicker mode, which has one hop less."""
    ray.init("local", logging_level=logging.ERROR, **SETTINGS)
    address = ray.get_runtime_context().gcs_address
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    flags = [f"--address={address}", "--host=127.0.0.1", f"--port={port}", "--mode=legacy"]
    server = subprocess.Popen([sys.executable, "-m", "ray.util.client.server", *flags], stdout=sys.stderr)
    try:
        yield f"ray://127.0.0.1:{port}"
    finally:
        server.kill()


def main(address: str, names: list[str]) -> None:
    if address == "client":
        with client_server() as url:
            subprocess.run([sys.executable, "-B", __file__, url, *names], check=True)
        return
    start = time.perf_counter()
    if address == "native":
        ray.init("local", logging_level=logging.ERROR, log_to_driver=False, **SETTINGS)
    else:
        ray.init(address, logging_level=logging.ERROR, log_to_driver=False)
    ray.get(ray.remote(nothing).remote())
    first_result = time.perf_counter() - start

    cases = make_cases()
    times = {"start": first_result}
    for name in names:
        times[name] = measure_alone(cases[name])
    report(times, "ray")


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
