"""What a user might call with ray.python."""

import asyncio
import functools
import os
import threading
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import ray


def echo(value):
    return value


def signature(*args, **kwargs):
    return [args, kwargs]


def evaluate(source, value=None):
    return eval(source, globals(), {"value": value})


def count(n):
    yield from range(n)
    raise ValueError("no more")


async def later(value):
    await asyncio.sleep(0.01)
    return value


async def count_later(n):
    for i in range(n):
        yield await later(i)


async def sleep_until_cancelled(path):
    Path(path).write_text("started")
    try:
        await asyncio.sleep(1000)
    finally:
        Path(path).write_text("ended")


def placement(array):
    address, file = array.ctypes.data, None
    for line in Path("/proc/self/maps").read_text().splitlines():
        start, end = (int(part, 16) for part in line.split()[0].split("-"))
        if start <= address and address + array.nbytes <= end:
            file = line
    return {"offset": address % 64, "writeable": array.flags.writeable, "inPlasma": "plasma" in file}


@dataclass
class Point:
    x: int
    y: int


class Opaque:
    secret = 42


class Counter:
    def __init__(self, start=0):
        self.total = start + 0

    def add(self, amount):
        self.total = self.total + amount
        return self.total

    def upto(self, n):
        yield from range(n)

    def crash(self):
        os._exit(1)

    @staticmethod
    def twice(n):
        return 2 * n


class Gate:
    def __init__(self):
        self.opened = asyncio.Event()
        self.waiter = asyncio.create_task(self.opened.wait())

    async def enter(self):
        await self.waiter
        return "in"

    def open(self):
        self.opened.set()

    async def upto(self, n):
        for i in range(n):
            yield i


def negated(function):
    @functools.wraps(function)
    def wrapper(*args):
        return -function(*args)

    return wrapper


@ray.remote
@negated
def minus(n):
    return n


@ray.remote(num_returns=2, num_cpus=0.5, max_calls=1, runtime_env={"env_vars": {"FLAVOUR": "mint"}})
def declared():
    return ray.get_runtime_context().get_assigned_resources()["CPU"], [os.environ["FLAVOUR"], os.getpid()]


@ray.remote(max_retries=2, retry_exceptions=[KeyError])
def flaky(path, key_error):
    with open(path, "a") as file:
        file.write("x")
    raise KeyError("k") if key_error else ValueError("v")


@ray.remote(max_restarts=1, max_task_retries=0)
class Phoenix(Counter):
    pass


class QuotaError(Exception):
    """Pickle cannot rebuild it, as its arguments are not its message."""

    def __init__(self, user, limit):
        super().__init__(f"{user} is over {limit}")
        self.limit = limit


def fail(kind):
    if kind == "own":
        raise QuotaError("ann", 3)
    if kind == "locked":
        error = RuntimeError("holds a lock")
        error.lock = threading.Lock()
        raise error
    try:
        return {}["missing"]
    except KeyError as cause:
        raise ValueError("bad input") from cause


async def fail_later():
    fail("chained")


def catch(refs):
    try:
        ray.get(refs[0])
    except Exception as error:
        return str(error)


def call_named(name, method, *args):
    return ray.get(getattr(ray.get_actor(name), method).remote(*args))


def start_native(name):
    @ray.remote
    class Native:
        def scale(self, array, by=2):
            return np.asarray(array) * by

        def upto(self, n):
            yield from (i for i in range(n))

        def fail(self):
            raise ValueError("native")

    return Native.options(name=name, lifetime="detached", num_cpus=0).remote()
