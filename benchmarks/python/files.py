"""Times opening a model and touching each page: files.py <safetensors file> <zt file>."""

import sys
from collections.abc import Mapping

import numpy as np
import safetensors.numpy
import ztensor.numpy
from harness import measure, report
from numpy.typing import NDArray

FLOATS_IN_PAGE = 1024


def touch(tensors: Mapping[str, NDArray[np.float32]]) -> None:
    for array in tensors.values():
        firsts = array.reshape(-1)[::FLOATS_IN_PAGE]
        assert firsts.sum() == firsts.size


def main(safetensors_path: str, zt_path: str) -> None:
    # The results are kept until the collection between samples: as in Node, unmapping is not timed.
    def keep(tensors: Mapping[str, NDArray[np.float32]]) -> None:
        touch(tensors)
        cycle: list[object] = [tensors]
        cycle.append(cycle)

    cases = {
        "ztensor, safetensors": lambda: keep(ztensor.numpy.load_file(safetensors_path, copy=False)),
        "ztensor, zt": lambda: keep(ztensor.numpy.load_file(zt_path, copy=False)),
        "safetensors": lambda: keep(safetensors.numpy.load_file(safetensors_path)),
    }
    report(measure(cases, max_calls=1), "ztensor", "safetensors")


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2])
