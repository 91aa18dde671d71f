"""Spells the route to a refused value."""

import json
from collections.abc import Sequence

from .errors import EnvelopeError, Refusal
from .format import MAX_DEPTH

# A key, an index, or a template with what fills it, such as (".keys()[{}]", 2).
Step = str | int | tuple[str, object]

_SHOWN_AT_EACH_END = 8


def locate(refusal: Refusal, root: str, steps: Sequence[Step]) -> EnvelopeError:
    """The public error for a refusal: `result["model"][2] is a Session: ...`."""
    parts = [_spell(step) for step in steps]
    if len(parts) > 2 * _SHOWN_AT_EACH_END + 1:
        parts[_SHOWN_AT_EACH_END:-_SHOWN_AT_EACH_END] = [" … "]
    return EnvelopeError(refusal.code, f"{root}{''.join(parts)} is {refusal}")


def too_deep() -> Refusal:
    """The refusal of an object that lies inside too many others."""
    return Refusal(f"over {MAX_DEPTH} objects deep: flatten the value", "LIMIT_EXCEEDED")


def _spell(step: Step) -> str:
    return step[0].format(step[1]) if isinstance(step, tuple) else f"[{json.dumps(step)}]"
