"""Finds out in seconds that an address has no head node, where Ray would go on trying for many minutes."""

import os
import socket

from ray._private.services import canonicalize_bootstrap_address

PATIENCE_SECONDS = 5
# How an HTTP/2 client, and so a gRPC one, opens. The server's first frame must be its settings.
GREETING = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\4\0\0\0\0\0"
SETTINGS_FRAME = b"\4"
MEND = "Give the address that \"ray start --head\" printed, or 'local' for a Ray on this machine."


def check_head(address: str) -> None:
    # Ray has no public way to say what 'auto' or 'localhost' stands for.
    head = canonicalize_bootstrap_address(address)
    if head is None:
        raise ConnectionError(f"RAY_ADDRESS names no running cluster. {MEND}")
    host, _, port = head.rpartition(":")
    try:
        connection = socket.create_connection((host.strip("[]"), int(port)), PATIENCE_SECONDS)
    except OSError as error:
        raise ConnectionError(f"nothing answers at {head} ({error.strerror or error}). {MEND}") from error
    with connection:
        encrypted = os.environ.get("RAY_USE_TLS", "0").lower() in ("1", "true")
        if not encrypted and not _speaks_grpc(connection):
            raise ConnectionError(f"what listens at {head} is not a head node, or needs RAY_USE_TLS. {MEND}")


def _speaks_grpc(connection: socket.socket) -> bool:
    try:
        connection.sendall(GREETING)
        with connection.makefile("rb") as answer:
            return answer.read(4)[3:] == SETTINGS_FRAME
    except OSError:
        return False
