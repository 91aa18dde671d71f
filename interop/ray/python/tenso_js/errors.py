"""The exceptions in which errors travel through Ray."""

from typing import Any


class Refusal(Exception):
    """Something that went wrong outside the user's code. JavaScript gets a TensoError with this code."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"


class Thrown(Exception):
    """What the user's code threw: as text for Python, and as an envelope for JavaScript."""

    def __init__(self, text: str, envelope: bytes, handles: list[Any], origin: dict[str, Any]) -> None:
        super().__init__(text, envelope, handles, origin)
        self.text = text
        self.envelope = envelope
        self.handles = handles
        self.origin = origin

    def __str__(self) -> str:
        return self.text


class ThrownRetryable(Thrown):
    """One that the call's `retryExceptions` matches."""
