"""kernels.py ROWS COLUMNS: quantizes with tenso, and casts with NumPy and ml_dtypes."""

import sys
from functools import partial

import ml_dtypes
import numpy as np
from harness import Case, measure, report
from tenso import QuantizedTensor


def main(rows: int, columns: int) -> None:
    data = np.sin(np.arange(rows * columns)).astype(np.float32).reshape(rows, columns)
    quantize = partial(QuantizedTensor.quantize, data)
    cases: dict[str, Case] = {
        "qint8 per tensor": partial(quantize, "qint8"),
        "qint8 per channel, first axis": partial(quantize, "qint8", "per_channel", axis=0),
        "qint8 per channel, last axis": partial(quantize, "qint8", "per_channel", axis=1),
        "dequantize qint8 per tensor": quantize("qint8").dequantize,
    }
    for name, dtype in {"float16": np.dtype(np.float16), "bfloat16": np.dtype(ml_dtypes.bfloat16)}.items():
        cases[f"float32 to {name}"] = partial(data.astype, dtype)
        cases[f"{name} to float32"] = partial(data.astype(dtype).astype, np.float32)

    # tenso loops over groups in Python, which takes seconds.
    by_group = partial(quantize, scheme="per_group", group_size=32)
    slow: dict[str, Case] = {
        "qint8 per group of 32": partial(by_group, "qint8"),
        "qint4 per group of 32": partial(by_group, "qint4"),
        "dequantize qint4 per group of 32": by_group("qint4").dequantize,
    }
    report(measure(cases) | measure(slow, rounds=1), "tenso", "numpy", "ml_dtypes")


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
