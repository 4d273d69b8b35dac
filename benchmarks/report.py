"""Print figures beside their targets."""

from dataclasses import dataclass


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
