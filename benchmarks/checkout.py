"""Fit with any checkout of ridgeviz, in a process of its own, through the public names alone.

Run as a script, this is that process: it answers pickled requests from its standard input.
"""

import os
import pickle
import subprocess
import sys
import time
import warnings
from pathlib import Path
from typing import Any

ATTRIBUTES = ("embedding_", "periods_", "branch_labels_", "piece_labels_", "sound_")


class Checkout:
    """Stands for a `RidgeUnwrapper` of the code in `root`, as far as the benchmarks read one."""

    embedding_: Any
    seconds: float  # the time of the last fit

    def __init__(self, root: Path):
        environment = os.environ | {"PYTHONPATH": str(root), "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        # With -P this folder is not on the path, where its modules would hide others of the same name.
        command = [sys.executable, "-P", __file__]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)
        self.ridge_ = self

    def fit(self, points: Any, dim: int, bandwidth: float | str = "auto") -> "Checkout":
        vars(self).update(self._ask("fit", points, dim, bandwidth))
        return self

    def distance_from(self, point: Any) -> Any:
        return self._ask("distance_from", point)

    def mesh(self) -> Any:
        return self._ask("mesh")

    def close(self) -> None:
        self._process.communicate()

    def _ask(self, *request: Any) -> Any:
        assert self._process.stdin
        assert self._process.stdout
        pickle.dump(request, self._process.stdin)
        self._process.stdin.flush()
        return pickle.load(self._process.stdout)


def _serve() -> None:
    from ridgeviz import RidgeUnwrapper

    warnings.simplefilter("ignore")
    model = RidgeUnwrapper()
    while True:
        try:
            name, *arguments = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        answer: Any
        if name == "fit":
            points, dim, bandwidth = arguments
            began = time.perf_counter()
            model = RidgeUnwrapper(dim, bandwidth=bandwidth, n_jobs=1).fit(points)
            answer = {"seconds": time.perf_counter() - began} | {each: getattr(model, each) for each in ATTRIBUTES}
        else:
            answer = model.ridge_.mesh() if name == "mesh" else model.distance_from(*arguments)
        pickle.dump(answer, sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
