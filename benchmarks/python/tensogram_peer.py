"""Times ECMWF's binding on the values of two files: tensogram_peer.py <float32 file> <float64 file>."""

import sys

import numpy as np
import tensogram
from harness import Case, measure, report


def cases_for(name: str, path: str, dtype: str, **keys: object) -> dict[str, Case]:
    values = np.fromfile(path, dtype)
    descriptor = {"type": "ntensor", "shape": [values.size], "dtype": dtype, **keys}
    data = values.tobytes()
    message = tensogram.encode({}, [(descriptor, data)])
    return {
        f"{name} encode": lambda: tensogram.encode({}, [(descriptor, values)]),
        f"{name} encode, bytes": lambda: tensogram.encode({}, [(descriptor, data)]),
        f"{name} decode": lambda: tensogram.decode(message, verify_hash=True),
    }


def main(float32_path: str, float64_path: str) -> None:
    raw = cases_for("raw", float32_path, "float32")
    packed = cases_for("packed", float64_path, "float64", encoding="simple_packing", sp_bits_per_value=16)
    report(measure(raw | packed), "tensogram")


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2])
