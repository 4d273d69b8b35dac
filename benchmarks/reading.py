"""Time and peak memory of reading a usual file and one ten times as long, each in a fresh process.

python -m benchmarks.reading [--rows 20000]
"""

import argparse
import multiprocessing
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pyarrow as pa
import pyarrow.parquet as pq
from openpyxl import Workbook
from scipy.io import savemat

from ridgeviz import read_dataset
from ridgeviz.types import Floats

COLUMNS = 5
REPEATS = 3


def write_csv(path: Path, points: Floats) -> None:
    np.savetxt(path, points, fmt="%.6f", delimiter=",")


def write_european(path: Path, points: Floats) -> None:
    write_csv(path, points)
    path.write_text(path.read_text().replace(",", ";").replace(".", ","), encoding="utf-16")


def write_xlsx(path: Path, points: Floats) -> None:
    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in points.tolist():
        sheet.append(row)
    book.save(path)


WRITERS: dict[str, Callable[[Path, Floats], None]] = {
    "plain.csv": write_csv,
    "european.csv": write_european,
    "book.xlsx": write_xlsx,
    "array.npy": np.save,
    "array.mat": lambda path, points: savemat(path, {"X": points}),
    "table.parquet": lambda path, points: pq.write_table(pa.table(list(points.T), names=list("abcde")), path),
}


def measure(tiny: Path, path: Path) -> tuple[float, float]:
    """Return the best time in seconds, and the first reading's peak rise in resident memory in MB."""
    read_dataset(tiny)  # loads the libraries
    process, done = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.0005):
            sizes.append(process.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    kept = read_dataset(path)
    sizes.append(process.memory_info().rss)
    done.set()
    watcher.join()
    del kept
    times = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        read_dataset(path)
        times.append(time.perf_counter() - began)
    return min(times), (max(sizes) - sizes[0]) / 1e6


def main(rows: int) -> None:
    points = np.random.default_rng(0).normal(size=(10 * rows, COLUMNS))
    print(f"| file | {rows:,} rows | {10 * rows:,} rows | size ratio | time ratio | memory ratio |\n{'|---' * 6}|")
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, pool:
        for name, write in WRITERS.items():
            tiny, usual, large = paths = [Path(folder) / f"{prefix}-{name}" for prefix in ("tiny", "usual", "large")]
            for path, count in zip(paths, (50, rows, 10 * rows), strict=True):
                write(path, points[:count])
            small, big = (pool.submit(measure, tiny, path).result() for path in (usual, large))
            figures = " | ".join(f"{seconds:.3f} s, {memory:.0f} MB" for seconds, memory in (small, big))
            ratios = (large.stat().st_size / usual.stat().st_size, *np.divide(big, small))
            print(f"| {name} | {figures} | {' | '.join(f'{ratio:.1f}' for ratio in ratios)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=20_000)
    main(parser.parse_args().rows)
