"""The ids by which one Node process knows Ray's refs, generators and actors."""

import threading
from dataclasses import dataclass, field
from typing import Any

from ray import ObjectRef
from ray.actor import ActorHandle

from .errors import Refusal

Handle = dict[str, Any]


@dataclass
class Stillborn:
    """Stands for an actor that Ray refused to create."""

    class_name: str
    refusal: Refusal


def is_handle(value: object) -> bool:
    return isinstance(value, ObjectRef | ActorHandle | Stillborn)


@dataclass
class Entry:
    target: Any
    holders: int = 1
    # Whether it is the result of a task that, as far as is known, has not ended.
    unfinished: bool = False
    # The ids of the handles inside its value, which must last until Node has taken its own hold on them.
    inner: list[str] = field(default_factory=list)
    # Whatever else must live as long as it does.
    kept: object = None


class HandleTable:
    """Ray counts references to the Python objects, and this table counts Node's holds on those."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.entries: dict[str, Entry] = {}
        # So that a ref that went out inside a value comes back under the same id.
        self._own_ids: dict[str, str] = {}

    def target(self, handle_id: str) -> Any:
        entry = self.entries.get(handle_id)
        if entry is None:
            raise Refusal("OBJECT_LOST", f"{handle_id} is no longer held")
        return entry.target

    def export(self, handle: Handle) -> Any:
        """The target of a handle that is leaving inside a value."""
        target = self.target(handle["id"])
        self._own_ids[_ray_id(target)] = handle["id"]
        return target

    def admit(self, target: Any) -> Handle:
        """Takes one hold on a target that came from Ray, which the caller must release."""
        ray_id = _ray_id(target)
        with self.lock:
            handle_id = self._own_ids.get(ray_id, ray_id)
            self.entries.setdefault(handle_id, Entry(target, holders=0)).holders += 1
        if isinstance(target, ObjectRef):
            return {"id": handle_id}
        return {"id": handle_id, "actor": _describe_actor(target)}

    def hold(self, handle_id: str) -> None:
        with self.lock:
            if entry := self.entries.get(handle_id):
                entry.holders += 1

    def release(self, handle_id: str) -> Entry | None:
        """Returns the entry, if that was its last holder."""
        with self.lock:
            entry = self.entries.get(handle_id)
            if entry is None:
                return None
            entry.holders -= 1
            if entry.holders > 0:
                return None
            del self.entries[handle_id]
            if self._own_ids and is_handle(entry.target):
                self._own_ids.pop(_ray_id(entry.target), None)
            for inner in entry.inner:
                self.release(inner)
            return entry


def _ray_id(target: Any) -> str:
    if isinstance(target, Stillborn):
        return f"stillborn.{id(target)}"
    return str((target if isinstance(target, ObjectRef) else target._actor_id).hex())


def _describe_actor(actor: Any) -> dict[str, Any]:
    if isinstance(actor, Stillborn):
        return {"className": actor.class_name, "generators": []}
    # Ray has no public way to ask a handle for either.
    class_name = actor._ray_actor_creation_function_descriptor.class_name.rpartition(".")[2]
    generators = [name for name, streams in actor._ray_method_is_generator.items() if streams]
    return {"className": class_name, "generators": generators}
