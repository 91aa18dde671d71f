"""codec.py BYTES: encodes and decodes one float32 tensor with tenso and with pyarrow."""

import mmap
import sys

import numpy as np
import pyarrow as pa
import tenso
from harness import measure, report

# tenso keeps every packet that it makes, so a sample may make only this much.
SAMPLE_BYTES = 64 << 20


def aligned(packet: bytes) -> memoryview:
    """tenso copies a body that is not on a 64-byte boundary in memory, and gives a view of one that is."""
    pages = mmap.mmap(-1, len(packet))
    pages.write(packet)
    return memoryview(pages)


def main(size: int) -> None:
    data = np.sin(np.arange(size // 4)).astype(np.float32)
    batch = pa.record_batch({"data": data})

    def to_arrow() -> object:
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, batch.schema) as writer:
            writer.write_batch(batch)
        return sink.getvalue()

    def from_arrow(stream: object) -> object:
        return pa.ipc.open_stream(stream).read_next_batch().column(0).to_numpy()

    packet, stream = aligned(bytes(tenso.dumps(data))), to_arrow()
    np.testing.assert_equal(tenso.loads(packet), data)
    np.testing.assert_equal(from_arrow(stream), data)
    encode = {"tenso encode": lambda: tenso.dumps(data), "pyarrow encode": to_arrow}
    decode = {"tenso decode": lambda: tenso.loads(packet), "pyarrow decode": lambda: from_arrow(stream)}
    times = measure(encode, max_calls=max(1, SAMPLE_BYTES // size)) | measure(decode, max_calls=4096)
    report(times, "tenso", "pyarrow")


if __name__ == "__main__":
    main(int(sys.argv[1]))
