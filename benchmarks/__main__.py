import argparse
import json
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import budgets, certificates, logs, pages, saving, sheets

PARTS = {
    part.__name__.rpartition(".")[2]: part.measure for part in (budgets, logs, certificates, saving, sheets, pages)
}
ON_REQUEST = {"memory": certificates.measure_memory}  # a thousand certificates take longer than all the rest


def main() -> None:
    parser = argparse.ArgumentParser("scripts/bench")
    parser.add_argument("--json", action="store_true", help="print one object")
    parser.add_argument("--only", choices=PARTS | ON_REQUEST, action="append", help="run this part alone")
    options = parser.parse_args()
    figures: dict[str, float] = {}
    for name in options.only or PARTS:
        start = time.monotonic()
        with tempfile.TemporaryDirectory(prefix="calibook-bench-") as folder:
            figures |= {key: round(value, 2) for key, value in (PARTS | ON_REQUEST)[name](Path(folder)).items()}
        print(f"{name}: {time.monotonic() - start:.0f} s", file=sys.stderr)
    print(json.dumps(figures) if options.json else "\n".join(f"{key:<44}{value}" for key, value in figures.items()))


if __name__ == "__main__":
    main()
