"""Exceptions as the fields of an error node, and back."""

import builtins
import traceback
from typing import Any, NamedTuple

from .errors import JsError

_JS_CLASSES = {"AggregateError", "DOMException", "TensoError"} | {
    f"{kind}Error" for kind in ("Eval", "Range", "Reference", "Syntax", "Type", "URI")
}
_HIDDEN = ("cause", "errors")


class ErrorFields(NamedTuple):
    """The five fields of an error node."""

    js_class: str
    name: str
    message: str
    hidden: dict[str, Any]
    enumerable: dict[str, Any]


def error_fields(error: BaseException) -> ErrorFields:
    """Describes any exception. A Python exception's stack is its traceback."""
    hidden: dict[str, Any] = {}
    if isinstance(error, JsError):
        js_class, name, message = error.js_class, error.name, str(error.message)
        own = {str(key): value for key, value in error.properties.items()}
        hidden = {key: own.pop(key) for key in _HIDDEN if key in own}
        hidden["stack"] = _traceback(error) if error.stack is None else error.stack
    else:
        js_class, name, message = "Error", type(error).__name__, _message(error)
        taken = ("name", "message", "stack")
        own = {key: value for key, value in vars(error).items() if key[:1] != "_" and key not in taken}
        hidden["stack"] = _traceback(error)
        if isinstance(error, OSError):
            own |= {key: value for key in ("errno", "filename") if (value := getattr(error, key)) is not None}
        if isinstance(error, getattr(builtins, "BaseExceptionGroup", ())):
            js_class, hidden["errors"] = "AggregateError", getattr(error, "exceptions", ())
    if error.__cause__ is not None:
        hidden["cause"] = error.__cause__
    elif error.__context__ is not None and not error.__suppress_context__ and not isinstance(error, JsError):
        hidden["cause"] = error.__context__
    return ErrorFields(js_class if js_class in _JS_CLASSES else "Error", name, message, hidden, own)


def adopt_properties(error: JsError, properties: dict[str, Any]) -> None:
    """Gives a decoded error its stack, its cause and all its other properties."""
    if isinstance(properties.get("stack"), str):
        error.stack = properties.pop("stack")
    if isinstance(properties.get("cause"), BaseException):
        error.__cause__ = properties.pop("cause")
    error.properties = properties


def _traceback(error: BaseException) -> str:
    return "".join(traceback.format_exception(error, chain=False)).rstrip("\n")


def _message(error: BaseException) -> str:
    try:
        return str(error)
    except Exception:
        return "<str() of the exception failed>"
