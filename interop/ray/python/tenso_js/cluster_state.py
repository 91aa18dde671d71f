"""What `ray.stats` and `ray.timeline` report of a cluster."""

from typing import Any

import ray

from .errors import Refusal

STORE = "object_store_memory"
MAX_SPANS = 20_000


def stats() -> dict[str, Any]:
    total, available = ray.cluster_resources(), ray.available_resources()
    names = [name for name in total if name not in ("memory", STORE) and not name.startswith("node:__")]
    capacity = total.get(STORE, 0)
    return {
        "backend": "cluster",
        "cpus": total.get("CPU", 0),
        "resources": {
            "total": {name: total[name] for name in names},
            "available": {name: available.get(name, 0) for name in names},
        },
        "zeroCopy": False,
        "store": {"capacity": capacity, "bytesUsed": capacity - available.get(STORE, 0)},
    }


def timeline() -> list[dict[str, Any]]:
    """Spans, as in src/protocol/backend.ts. Workers are numbered, since a pid is unique only on one node."""
    events = [event for event in ray.timeline() if event["cat"].startswith("task::")]
    if not events:
        mend = "give ray.init runtimeEnv: { envVars: { RAY_PROFILING: '1' } }"
        raise Refusal("TIMELINE_UNAVAILABLE", f"Ray has recorded no task. It does so only if asked: {mend}")
    workers: dict[str, int] = {}
    return [
        {
            "name": event["cat"].removeprefix("task::"),
            "pid": workers.setdefault(event["tid"], len(workers) + 1),
            "start": event["ts"] / 1000,
            "end": (event["ts"] + event["dur"]) / 1000,
            "failed": "traceback" in event["args"],
        }
        for event in events[-MAX_SPANS:]
    ]
