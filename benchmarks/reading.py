"""Time and peak memory of reading a usual file and one ten times as long.

python -m benchmarks.reading [FILE ...]

It fails if either grows faster than the file, beyond what two runs of the same file differ by.
"""

import multiprocessing
import os
import sys
import tempfile
import threading
import time
import zipfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import anndata
import laspy
import numpy as np
import pandas as pd
import psutil
import trimesh
from astropy.table import Table
from openpyxl import Workbook
from PIL import Image
from pypcd4 import PointCloud
from scipy import sparse
from scipy.io import mmwrite, savemat

from ridgeviz import read_dataset
from ridgeviz.common.types import Floats

REPEATS = 2
#: The ratio of memory may exceed that of the files by this factor, since the smaller file fits partly in freed blocks.
MEMORY_SLACK = 1.2
#: That of time may by this one. The smaller file stays in the processor's cache, and the ratio differs by a third from
#: run to run. A reader whose time went as the size to the power of 1.25 would still fail.
TIME_SLACK = 1.7


def write_text(path: Path, points: Floats, header: str = "", line: str = "%.6f,%.6f,%.6f") -> None:
    np.savetxt(path, points, line, header=header, comments="")


def write_xlsx(path: Path, points: Floats) -> None:
    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in points.tolist():
        sheet.append(row)
    book.save(path)


def write_las(path: Path, points: Floats) -> None:
    cloud = laspy.create()
    cloud.x, cloud.y, cloud.z = points.T
    cloud.write(path)


def write_pictures(path: Path, points: Floats) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        for index, point in enumerate(points):
            with archive.open(f"{index}.png", "w") as stream:
                Image.fromarray((np.outer(range(96), range(96)) * point[0] % 256).astype(np.uint8)).save(stream, "PNG")


def counts(points: Floats) -> sparse.csr_matrix:
    """For each point a cell, with 200 of 10,000 genes counted, more often those on its own side."""
    genes = np.random.default_rng(0).normal(5000 + 1500 * points[:, :1], 300, (len(points), 200)).astype(int) % 10_000
    return sparse.csr_matrix(
        (np.ones(genes.size), (np.arange(genes.size) // 200, genes.ravel())), (len(points), 10_000)
    )


def frame(points: Floats) -> pd.DataFrame:
    return pd.DataFrame(points, columns=[*"xyz"])


ARFF = "@relation r\n" + "".join(f"@attribute {axis} real\n" for axis in "xyz") + "@data"
#: Each file, its writer, and its usual number of rows: enough for a tenth of a second.
FILES: dict[str, tuple[Callable[[Path, Floats], object], int]] = {
    "text.csv": (write_text, 30_000),
    "book.xlsx": (write_xlsx, 10_000),
    "array.npy": (np.save, 600_000),
    "array.mat": (lambda path, points: savemat(path, {"X": points}), 600_000),
    "table.parquet": (lambda path, points: frame(points).to_parquet(path), 600_000),
    "table.feather": (lambda path, points: frame(points).to_feather(path), 600_000),
    "table.fits": (lambda path, points: Table(points).write(path), 600_000),
    "records.jsonl": (lambda path, points: frame(points).to_json(path, orient="records", lines=True), 30_000),
    "table.arff": (lambda path, points: write_text(path, points, ARFF), 30_000),
    "cloud.ply": (lambda path, points: trimesh.PointCloud(points).export(path), 600_000),
    "cloud.obj": (lambda path, points: write_text(path, points, line="v %.6f %.6f %.6f"), 30_000),
    "cloud.off": (lambda path, points: write_text(path, points, f"OFF\n{len(points)} 0 0", "%.6f"), 100_000),
    "cloud.pcd": (lambda path, points: PointCloud.from_xyz_points(points).save(path), 600_000),
    "cloud.las": (write_las, 600_000),
    "cells.h5ad": (lambda path, points: anndata.AnnData(counts(points)).write_h5ad(path), 1_200),
    "cells.mtx": (lambda path, points: mmwrite(path, counts(points)), 1_200),
    "pictures.zip": (write_pictures, 300),
}


def memory(tiny: Path, path: Path) -> float:
    """The peak rise in resident memory, in MB. It needs a fresh process."""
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
    return (max(sizes) - sizes[0]) / 1e6


def seconds(usual: Path, large: Path) -> Floats:
    """The best time of each. They take turns, the usual one ten times, so that both meet the machine's slow spells."""
    times = np.zeros((REPEATS, 2))
    read_dataset(usual)  # loads the libraries
    for turn in times:
        for index, path in [(0, usual)] * 5 + [(1, large)] + [(0, usual)] * 5:
            began = time.perf_counter()
            read_dataset(path)
            turn[index] += time.perf_counter() - began
    return times.min(axis=0) / [10, 1]


def main(names: list[str]) -> int:
    # glibc reuses freed blocks of up to 32 MB, which would spare only the smaller file the cost of fresh pages.
    os.environ["MALLOC_MMAP_THRESHOLD_"] = "1000000"
    print(f"| file | rows | usual | ten times | size ratio | time ratio | memory ratio |\n{'|---' * 7}|")
    pool, misses = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1), []
    for name in names or FILES:
        write, rows = FILES[name]
        points = np.random.default_rng(0).normal(size=(10 * rows, 3))
        with tempfile.TemporaryDirectory() as folder:
            tiny, usual, large = paths = [Path(folder) / f"{prefix}-{name}" for prefix in ("tiny", "usual", "large")]
            for path, count in zip(paths, (50, rows, 10 * rows), strict=True):
                write(path, points[:count])
            peaks = [pool.submit(memory, tiny, path).result() for path in (usual, large)]
            small, big = zip(pool.submit(seconds, usual, large).result(), peaks, strict=True)
            ratios = (large.stat().st_size / usual.stat().st_size, *np.divide(big, small))
        figures = " | ".join(f"{taken:.2f} s, {peak:.0f} MB" for taken, peak in (small, big))
        print(f"| {name} | {rows:,} | {figures} | {' | '.join(f'{ratio:.1f}' for ratio in ratios)} |", flush=True)
        size_ratio, time_ratio, memory_ratio = ratios
        if time_ratio > TIME_SLACK * size_ratio or memory_ratio > MEMORY_SLACK * size_ratio:
            misses.append(name)
    print(f"Grew faster than the file: {', '.join(misses) or 'none'}.")
    return len(misses)


if __name__ == "__main__":
    raise SystemExit(main(sys.argv[1:]))
