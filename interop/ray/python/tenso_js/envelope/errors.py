"""The errors that this package raises, and the one that stands for a JavaScript error."""

import importlib
from collections.abc import Mapping
from types import ModuleType
from typing import Any


class EnvelopeError(ValueError):
    """A value or an envelope was refused. `code` is that of the matching TensoError."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code

    def __reduce__(self) -> tuple[Any, ...]:
        return EnvelopeError, (self.code, *self.args), vars(self)


class JsError(Exception):
    """A JavaScript error. `properties` also holds `errors`, and a `cause` that is no error."""

    def __init__(
        self,
        message: str,
        *,
        name: str = "Error",
        stack: str | None = None,
        properties: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(message)
        self.message = message
        self.name = name
        self.stack = stack
        self.properties = dict(properties or {})
        # The built-in class that it goes back as; a subclass has another name.
        self.js_class = name

    def __str__(self) -> str:
        return f"{self.name}: {self.message}" if self.message else self.name

    def __reduce__(self) -> tuple[Any, ...]:
        return JsError, (self.message,), {**vars(self), "__cause__": self.__cause__}


class Refusal(Exception):
    """Says what a value is and the way out. The walk that catches it knows where the value lies."""

    def __init__(self, found: str, code: str = "UNSUPPORTED_VALUE") -> None:
        super().__init__(found)
        self.code = code


def malformed(problem: str) -> EnvelopeError:
    """The error for an envelope that breaks the specification."""
    return EnvelopeError("MALFORMED", f"the envelope is damaged: {problem}")


def describe(value: object) -> str:
    """Names what a value is: "a Session", "an object"."""
    name = type(value).__name__
    return f"{'an' if name[:1].lower() in 'aeio' else 'a'} {name}"


def require(module: str, found: str) -> ModuleType:
    """Imports the optional package that a value needs."""
    try:
        return importlib.import_module(module)
    except ImportError as cause:
        package = module.partition(".")[0]
        raise Refusal(f'{found}, which needs {package}: run "pip install {package}"') from cause
