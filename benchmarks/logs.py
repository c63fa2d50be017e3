"""Reading a logger's CSV export of nine channels."""

import csv
import io
import random
import tracemalloc
from datetime import datetime, timedelta
from pathlib import Path

from benchmarks.timing import Figures, side_by_side
from tabular.logs import read_log


def _export(rows: int) -> bytes:
    generator, start = random.Random(rows), datetime(2026, 3, 9)
    lines = ["Time," + ",".join(f"CH{channel} (°C)" for channel in range(1, 10))]
    for row in range(rows):
        readings = (f"{generator.gauss(100, 0.5):.2f}" for _ in range(9))
        lines.append(",".join([str(start + timedelta(seconds=row)), *readings]))
    return "\n".join(lines).encode()


def _peak_megabytes(content: bytes) -> float:
    tracemalloc.start()
    read_log(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def measure(_folder: Path) -> Figures:
    short, long = _export(10_000), _export(100_000)
    text = long.decode()
    ways = {
        "log_10k_rows_ms": lambda _: read_log(short),
        "log_100k_rows_ms": lambda _: read_log(long),
        "csv_reader_100k_rows_ms": lambda _: list(csv.reader(io.StringIO(text))),
    }
    times = side_by_side(ways, 7, 1)
    memory = {"log_10k_rows_mb": _peak_megabytes(short), "log_100k_rows_mb": _peak_megabytes(long)}
    return times | memory | {"log_vs_csv_reader": times["log_100k_rows_ms"] / times["csv_reader_100k_rows_ms"]}
