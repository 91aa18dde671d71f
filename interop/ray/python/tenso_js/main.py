"""The gateway's life: it says how it started, and goes when the driver does. Ray may be missing."""

import contextlib
import json
import os
import shutil
import signal
import sys
import threading
import time
import traceback
from importlib.util import find_spec
from typing import Any

STATUS_FD = 4
OLDEST_PYTHON = (3, 10)
SHUTDOWN_PATIENCE_SECONDS = 15

_driver_gone = threading.Event()


def main() -> None:
    # Apart from the other settings, since the driver may die before it has sent them.
    folder = sys.argv.pop()
    status = 1
    try:
        _run_until_interrupted(folder)
    except KeyboardInterrupt:
        status = 0
    except BaseException:
        traceback.print_exc()
    finally:
        with contextlib.suppress(Exception):
            sys.modules["ray"].shutdown()
        if _driver_gone.is_set():
            _clear_up(folder)
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(status)


def _run_until_interrupted(folder: str) -> None:
    """The driver's end interrupts this function and nothing after it, so clearing up is never cut short."""
    try:
        for fd in (3, STATUS_FD):
            os.set_inheritable(fd, False)
        # On stdin, since `envVars` may hold secrets and anybody can read a command line.
        settings = json.loads(sys.stdin.buffer.readline())
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Thread(target=_end_with_driver, args=[folder], daemon=True).start()
        _run({**settings, "folder": folder})
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)


def _run(settings: "dict[str, Any]") -> None:
    if sys.version_info < OLDEST_PYTHON:
        message = f"{sys.executable} is Python {sys.version.split()[0]}, and a cluster needs 3.10 or newer"
        return _refuse("PYTHON_NOT_FOUND", f'{message}: run "npx tenso ray setup --python python3.12"')
    missing = " ".join(package for module, package in settings["packages"].items() if not find_spec(module))
    if missing:
        mend = f'run "npx tenso ray setup", or "{sys.executable} -m pip install {missing}"'
        return _refuse("RAY_NOT_FOUND", f"{sys.executable} lacks {missing}: {mend}")
    try:
        from .gateway import start

        gateway, ready = start(settings)
    except Exception as error:
        return _refuse(
            "CLUSTER_UNAVAILABLE", f'Ray could not use the address "{settings["address"]}": {error}'
        )
    _report({"ready": ready})
    gateway.serve()


def _refuse(code: str, message: str) -> None:
    _report({"failure": {"code": code, "message": message}})


def _report(status: "dict[str, Any]") -> None:
    with open(STATUS_FD, "w") as output:
        json.dump(status, output)


def _end_with_driver(folder: str) -> None:
    while os.read(0, 1 << 10):
        pass
    _driver_gone.set()
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
    time.sleep(SHUTDOWN_PATIENCE_SECONDS)
    _clear_up(folder)


def _clear_up(folder: str) -> None:
    """Ends this process, with whatever a start that was cut short has left."""
    shutil.rmtree(folder, ignore_errors=True)
    # The driver made this process the leader of a group, which holds only what it started.
    os.killpg(os.getpid(), signal.SIGKILL)
