"""Times PyPI's ttoon on one table: ttoon_peer.py <T-TOON file>."""

import sys
from pathlib import Path

import ttoon
from harness import Case, measure, report


def main(path: str) -> None:
    text = Path(path).read_text()
    table = ttoon.read_arrow(text)
    tjson = ttoon.stringify_arrow_tjson(table)
    if ttoon.dumps(table) != text:
        raise ValueError("ttoon writes this table differently")
    cases: dict[str, Case] = {
        "readTtoon": lambda: ttoon.read_arrow(text),
        "readTjson": lambda: ttoon.read_arrow(tjson),
        "writeTtoon": lambda: ttoon.dumps(table),
        "writeTjson": lambda: ttoon.stringify_arrow_tjson(table),
    }
    report(measure(cases, rounds=5), "ttoon", "pyarrow")


if __name__ == "__main__":
    main(sys.argv[1])
