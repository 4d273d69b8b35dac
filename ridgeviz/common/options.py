"""The options of a fit, each declared once.

The command's flags, the page's controls and address, the saved analysis and the comparison all take theirs from
`Options`. This module loads no numerical library, so that `ridgeviz --help` is quick.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple


class Option(NamedTuple):
    default: str | bool
    label: str
    help: str
    #: Each value and its title. A switch has none.
    choices: Mapping[str, str]
    #: Whether it changes the ridge, and not only how that is laid flat.
    shapes_ridge: bool


def _option(default: str | bool, label: str, help: str, shapes_ridge: bool = True, **choices: str) -> Any:
    return field(default=default, metadata={"option": Option(default, label, help, choices, shapes_ridge)})


@dataclass(frozen=True, kw_only=True)
class Options:
    """Each is a parameter of `RidgeUnwrapper`. A link leaves defaults out, so no default may ever change."""

    method: str = _option(
        "global",
        "Unwrapping",
        "Ours flattens the whole ridge at once; the paper's methods go mode by mode.",
        shapes_ridge=False,
        **{"global": "Global (ours)", "charts": "Charts (the paper's)", "orthogonal": "Orthogonal curves"},
    )
    solver: str = _option(
        "scms",
        "Solver",
        "How points move to the ridge. The paper uses the flow.",
        scms="Mean shift",
        rkf45="Runge-Kutta flow",
    )
    hessian: str = _option(
        "log",
        "Hessian",
        "Whose curvature gives the ridge's directions.",
        log="Of the log density",
        density="Of the density",
    )
    debias: bool = _option(True, "Correct the bias", "Undoes the kernel's pull to the inside of bends.")

    def options(self) -> dict[str, Any]:
        """The fields of `Options` as keyword arguments, without any that a subclass adds."""
        return {name: getattr(self, name) for name in OPTIONS}


OPTIONS: dict[str, Option] = {entry.name: entry.metadata["option"] for entry in fields(Options)}
RIDGE_OPTIONS = tuple(name for name, option in OPTIONS.items() if option.shapes_ridge)
