"""
The functions that Ray's workers run for JavaScript. A task can start tasks, so the host imports the code
that names these; they reach it by name to keep imports running one way.
"""

from collections.abc import Iterator
from importlib import import_module
from typing import Any

from .errors import Refusal


def run(*values: Any) -> Any:
    return import_module("tenso_js.host").run(*values)


def stream(*values: Any) -> Iterator[Any]:
    yield from import_module("tenso_js.host").stream(*values)


def fail(refusal: Refusal) -> None:
    raise refusal


def fail_stream(refusal: Refusal) -> Iterator[None]:
    fail(refusal)
    yield
