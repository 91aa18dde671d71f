"""The frames of src/protocol/frames.ts, which carry the messages of src/protocol/messages.ts."""

import json
import struct
from collections.abc import Iterator
from typing import Any

Message = dict[str, Any]
Payload = dict[str, Any]

HEADER = struct.Struct("<II")
_to_json = json.JSONEncoder(separators=(",", ":")).encode


def encode_frame(message: Message) -> bytes:
    attachments = []
    if payloads := message.get("payloads"):
        attachments = [payload["bytes"] for payload in payloads if "bytes" in payload]
        detached = [{**each, "bytes": len(each["bytes"])} if "bytes" in each else each for each in payloads]
        message = {**message, "payloads": detached}
    text = _to_json([message]).encode()
    return b"".join([HEADER.pack(len(text), sum(map(len, attachments))), text, *attachments])


def decode_frame(frame: bytes) -> list[Message]:
    position = HEADER.size + HEADER.unpack_from(frame)[0]
    messages: list[Message] = json.loads(frame[HEADER.size : position].decode())
    for message in messages:
        for payload in message.get("payloads", ()):
            if length := payload.get("bytes"):
                payload["bytes"] = frame[position : position + length]
                position += length
    return messages


class FrameSplitter:
    """Finds the messages in a stream of bytes, wherever its chunks end."""

    def __init__(self) -> None:
        self._unread = bytearray()

    def feed(self, chunk: bytes) -> Iterator[Message]:
        unread = self._unread
        unread += chunk
        while len(unread) >= HEADER.size:
            length = HEADER.size + sum(HEADER.unpack_from(unread))
            if len(unread) < length:
                return
            frame = bytes(unread[:length])
            del unread[:length]
            yield from decode_frame(frame)
