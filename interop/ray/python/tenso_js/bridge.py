"""Carries out one Node process's requests on Ray. The gateway has one, and so has each sidecar."""

import contextlib
import os
import sys
import time
from collections.abc import Callable
from typing import Any

import ray

from . import calls, cluster_state
from .arena import Arena
from .frames import FrameSplitter, Message, encode_frame
from .handles import Entry, HandleTable, Stillborn
from .payloads import Payloads, failure_of, refusal_of
from .questions import Questions
from .streams import Stream

# Node cannot know what a small ref holds, so it is asked to collect its garbage: after `slack` bytes
# have crossed, and at this interval while it is making refs.
COLLECT_INTERVAL_SECONDS = 2.0


class Bridge:
    def __init__(self, arena_fd: int, send: Callable[[Message], None], slack: int) -> None:
        self.arena = Arena(arena_fd)
        self.table = HandleTable()
        self.payloads = Payloads(self.arena, self.table, self._count_bulk)
        self.questions = Questions(self.table, self.payloads, send)
        # Hears of each task that nobody holds and that may still be running.
        self.on_abandoned: Callable[[Any], None] = lambda ref: None
        self._send = send
        self._slack = slack
        self._bulk = 0
        self._collected_at = time.monotonic()
        self._active = False

    def handle(self, request: Message) -> None:
        self._active |= request["op"] not in ("release", "unpin")
        ticket = request.get("ticket")
        try:
            if ticket is None:
                self._obey(request)
            else:
                self._answer(request, ticket)
        except Exception as error:
            if ticket is None:
                # Nobody waits for a cancel or a kill, and the rest of the job must go on.
                print(f"Ray refused to {request['op']}: {error}", file=sys.stderr)
            else:
                self.questions.refuse(ticket, error)

    def tidy(self) -> None:
        """To be called now and then."""
        self.arena.tidy()
        due = time.monotonic() - self._collected_at > COLLECT_INTERVAL_SECONDS
        if due and self._active and (self.table.entries or self.arena.in_use):
            self._collect()

    def serve_blocking_calls(self, requests: int, replies: int) -> None:
        """Runs on its own thread until Node has gone. Node waits for these with its event loop stopped."""
        splitter = FrameSplitter()
        with contextlib.suppress(OSError):
            while chunk := os.read(requests, 1 << 16):
                for request in splitter.feed(chunk):
                    with open(replies, "wb", closefd=False) as output:
                        output.write(encode_frame({"op": "reply", **self._reply(request)}))

    def _reply(self, request: Message) -> Message:
        try:
            if request["op"] == "describe":
                return {"value": calls.describe_python(request["module"], request["name"])}
            self._count_bulk(request["length"])
            return {"value": self.arena.reserve(request["length"])}
        except Exception as error:
            return failure_of(error)

    def _obey(self, request: Message) -> None:
        match request["op"]:
            case "submit" if "creates" in request["task"]:
                self._create(request["task"], request["payloads"][0])
            case "submit":
                self._submit(request["task"], request["payloads"][0])
            case "release":
                self._release(request["id"])
            case "hold":
                self.table.hold(request["id"])
            case "unpin":
                self.arena.free(request["block"])
            case "put":
                try:
                    ref = ray.put(self.payloads.take(request["payloads"][0]))
                except Exception as error:
                    ref = calls.failing(refusal_of(error), 1)
                self.table.entries[request["id"]] = Entry(ref)
            case "cancel" if entry := self.table.entries.get(request["id"]):
                _cancel(entry.target, request["force"], request["recursive"])
            case "kill" if not isinstance(actor := self.table.target(request["id"]), Stillborn):
                ray.kill(actor, no_restart=not request["restart"])

    def _answer(self, question: Message, ticket: int) -> None:
        match question["op"]:
            case "get" | "watch":
                self.questions.when_ready(question["op"], question["id"], ticket)
            case "next":
                self.questions.next(question["id"], ticket)
            case "sync":
                self.questions.sync(ticket)
            case "findActor":
                self.questions.answer(ticket, self._find_actor(question["name"], question.get("namespace")))
            case "stats":
                self.questions.answer(ticket, cluster_state.stats())
            case "timeline":
                self.questions.answer_slowly(ticket, cluster_state.timeline)

    def _submit(self, spec: Message, payload: Message) -> None:
        returns = spec["returns"]
        try:
            args, inputs = self.payloads.take(payload), self._inputs(spec)
            if "actor" in spec:
                result = calls.call_method(self.table.target(spec["actor"]), spec, args, inputs)
            else:
                result = calls.call_function(spec, args, inputs)
        except Exception as error:
            result = calls.failing(refusal_of(error), returns)

        entries = self.table.entries
        if returns == 0:
            self.on_abandoned(result)
        elif returns in (1, "streaming"):
            entries[spec["id"]] = Entry(result if returns == 1 else Stream(result), unfinished=True)
        else:
            for index, ref in enumerate(result):
                entries[f"{spec['id']}/{index}"] = Entry(ref, unfinished=True)

    def _create(self, spec: Message, payload: Message) -> None:
        try:
            args, inputs = self.payloads.take(payload), self._inputs(spec)
            # A restart needs the constructor's refs again.
            entry = Entry(calls.create_actor(spec, args, inputs), kept=(args.handles, inputs))
            entry.holders += "name" in spec["creates"]
        except Exception as error:
            entry = Entry(Stillborn(spec["creates"]["className"], refusal_of(error)))
        self.table.entries[spec["id"]] = entry

    def _inputs(self, spec: Message) -> list[Any]:
        return [self.table.target(place["id"]) for place in spec.get("inputs", ())]

    def _release(self, handle_id: str) -> None:
        entry = self.table.release(handle_id)
        if entry and isinstance(entry.target, Stream):
            entry.target.close()
        if entry and entry.unfinished:
            self.on_abandoned(completion(entry))

    def _find_actor(self, name: str, namespace: str | None) -> Message | None:
        try:
            # The hold is never released. It is on a weak handle, which keeps no actor alive.
            return self.table.admit(ray.get_actor(name, namespace))
        except ValueError:
            return None

    def _count_bulk(self, length: int) -> None:
        self._bulk += length
        if self._bulk > self._slack:
            self._collect()

    def _collect(self) -> None:
        self._bulk, self._collected_at, self._active = 0, time.monotonic(), False
        self._send({"op": "collect"})


def completion(entry: Entry) -> Any:
    """The ref that is ready once the task behind an entry has ended."""
    return entry.target.completed if isinstance(entry.target, Stream) else entry.target


def _cancel(target: Any, force: bool, recursive: bool) -> None:
    ref = target.generator if isinstance(target, Stream) else target
    try:
        ray.cancel(ref, force=force, recursive=recursive)
    except (TypeError, ValueError):
        # An actor's call refuses force, and a stored value has no task.
        if force:
            _cancel(target, False, recursive)
