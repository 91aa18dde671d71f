"""Upstream's FastAPI app, for the suite `http`. Prints its URL and versions, and serves until it is ended."""

import json
import socket
from importlib.metadata import version
from typing import Any

import uvicorn
from tenso.serve import create_app


# Coroutines, which spare upstream its hop to a thread.
async def echo(image: Any) -> Any:
    return image


async def scores(image: Any) -> Any:
    return image.reshape(-1)[:1000]


app = create_app()
app.tenso_endpoint("/echo")(echo)
app.tenso_endpoint("/scores")(scores)

listener = socket.create_server(("127.0.0.1", 0))
listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
versions = {name: version(name) for name in ("tenso", "fastapi", "uvicorn", "uvloop", "httptools")}
print(json.dumps({"url": f"http://127.0.0.1:{listener.getsockname()[1]}", "versions": versions}), flush=True)
uvicorn.Server(uvicorn.Config(app.app, log_level="error", loop="uvloop", http="httptools")).run([listener])
