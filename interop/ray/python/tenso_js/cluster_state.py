"""What `ray.stats` and `ray.timeline` report of a cluster."""

import time
from typing import Any

import ray

from .errors import Refusal

STORE = "object_store_memory"
MAX_SPANS = 20_000
# Workers report their tasks once a second.
REPORT_DELAY_SECONDS = 1.3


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
    time.sleep(REPORT_DELAY_SECONDS)
    job_id = ray.get_runtime_context().get_job_id()
    workers: dict[str, int] = {}
    spans = []
    failed = False
    # The steps of a task come just before the task, whose id ends in that of its job.
    for event in ray.timeline():
        failed |= "traceback" in event["args"]
        if not event["cat"].startswith("task::"):
            continue
        if event["args"].get("task_id", "").endswith(job_id):
            spans.append(
                {
                    "name": event["cat"].removeprefix("task::"),
                    "pid": workers.setdefault(event["tid"], len(workers) + 1),
                    "start": event["ts"] / 1000,
                    "end": (event["ts"] + event["dur"]) / 1000,
                    "failed": failed,
                }
            )
        failed = False
    if not spans:
        reason = "none has ended yet, or the cluster was started with RAY_enable_timeline=0"
        raise Refusal("TIMELINE_UNAVAILABLE", f"Ray has recorded no task of this program: {reason}")
    return sorted(spans, key=lambda span: span["end"])[-MAX_SPANS:]
