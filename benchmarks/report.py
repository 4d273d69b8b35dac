"""Time things, and print figures beside their targets."""

import io
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass
from typing import Any


def best_time(run: Callable[[], Any], repeats: int) -> float:
    """The shortest of several runs, which leaves out compiling and whatever else the machine did."""
    times = []
    for _ in range(repeats):
        with redirect_stdout(io.StringIO()):
            began = time.perf_counter()
            run()
            times.append(time.perf_counter() - began)
    return min(times)


@dataclass
class Report:
    status: int = 0  # the exit status: 1 once a target is missed

    def say(self, line: str) -> None:
        print(line, flush=True)

    def at_least(self, what: str, value: float, target: float) -> None:
        self._judge(f"{what}: {value:.4g}, target at least {target:g}", value >= target)

    def at_most(self, what: str, value: float, target: float) -> None:
        self._judge(f"{what}: {value:.4g}, target at most {target:g}", value <= target)

    def _judge(self, line: str, holds: bool) -> None:
        self.status |= not holds
        self.say(line if holds else f"{line}  MISSED")
