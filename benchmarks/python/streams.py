"""Times write_stream and read_stream between two processes: streams.py <bytes> <packets in a burst>."""

import os
import socket
import sys

import numpy as np
import tenso
from harness import measure, report


def send(sock: socket.socket, size: int, count: int) -> None:
    """Answers each request with a burst: straight to the socket, or through a buffered file."""
    value = np.ones(size // 4, dtype="float32")
    file = sock.makefile("wb")
    while request := sock.recv(1):
        sink = file if request == b"b" else sock
        for _ in range(count):
            tenso.write_stream(value, sink)
        file.flush()


def main(size: int, count: int) -> None:
    with socket.create_server(("127.0.0.1", 0)) as server:
        if os.fork() == 0:
            send(socket.create_connection(server.getsockname()), size, count)
            os._exit(0)
        sock, _ = server.accept()
    file = sock.makefile("rb")

    def burst(request: bytes, source: object) -> None:
        sock.sendall(request)
        for _ in range(count):
            value = tenso.read_stream(source)
        assert value.nbytes == size and value[-1] == 1

    cases = {"socket": lambda: burst(b"s", sock), "buffered": lambda: burst(b"b", file)}
    times = measure(cases, max_calls=1)
    sock.shutdown(socket.SHUT_WR)
    os.wait()
    report({name: time / count for name, time in times.items()}, "tenso")


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
