"""Reads and writes the envelope of docs/envelope.md. docs/python-values.md says what becomes what."""

from .decoder import decode
from .encoder import plan
from .errors import EnvelopeError, JsError
from .layout import Plan
from .quantized import QuantizedTensor
from .values import JsRegExp, RaggedArray

__all__ = ["EnvelopeError", "JsError", "JsRegExp", "Plan", "QuantizedTensor", "RaggedArray", "decode", "plan"]
