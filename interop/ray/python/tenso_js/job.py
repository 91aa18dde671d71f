"""What the driver tells every host: where Node, this package and the user's code are."""

import base64
import json
import os
import shutil
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from .errors import Refusal

JOB_VARIABLE = "TENSO_JS_JOB"


@dataclass(frozen=True)
class Job:
    """Paths are the driver's. See `JobSettings` in src/cluster/settings.ts."""

    node: str
    flags: list[str]
    package: str
    program: str
    cwd: str
    shipped: bool
    slack: int

    def to_variable(self) -> str:
        # Ray would expand a `${...}` in a path.
        return base64.b64encode(json.dumps(vars(self)).encode()).decode()

    def command(self) -> list[str]:
        return [self._find_node(), *self.flags, str(self._find_package() / self.program)]

    def folder(self) -> str:
        """Ray starts a worker inside its copy of a shipped folder."""
        return self.cwd if not self.shipped and os.path.isdir(self.cwd) else os.getcwd()

    def _find_node(self) -> str:
        chosen = os.environ.get("TENSO_NODE")
        node = shutil.which(chosen) if chosen else shutil.which(self.node) or shutil.which("node")
        if node:
            return node
        place = f'TENSO_NODE is "{chosen}", which is no program' if chosen else "Node is not on the PATH"
        raise Refusal(
            "NODE_NOT_FOUND",
            f"{place} on {os.uname().nodename}. Every node needs Node 20.19 or newer: "
            'run "conda install -c conda-forge nodejs" there, or set TENSO_NODE to its path.',
        )

    def _find_package(self) -> Path:
        package = Path(self.package)
        places = [Path(chosen)] if (chosen := os.environ.get("TENSO_JS_HOME")) else []
        if self.shipped and package.is_relative_to(self.cwd):
            places.append(Path.cwd() / package.relative_to(self.cwd))
        for place in [*places, package]:
            if (place / self.program).is_file():
                return place
        raise Refusal(
            "WORKER_START_FAILED",
            f'tenso-js is not on {os.uname().nodename}. Run "npm install tenso-js" in runtimeEnv.workingDir, '
            "or install it on every node and set TENSO_JS_HOME to its folder.",
        )


@cache
def current_job() -> Job:
    return Job(**json.loads(base64.b64decode(os.environ[JOB_VARIABLE])))
