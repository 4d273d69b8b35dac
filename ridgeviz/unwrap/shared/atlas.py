"""What each method of unwrapping gives: flat coordinates, part by part, for any point near the ridge."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from ridgeviz.common.types import Floats, Ints
from ridgeviz.ridge.ridge import Landing
from ridgeviz.unwrap.shared.topology import Topology


class Placement(NamedTuple):
    """Points in the flat coordinates of their own part, in bandwidths."""

    coordinates: Floats
    parts: Ints
    anchors: Ints  # the nearest landmark
    feet: Floats  # the place on the ridge that has those coordinates

    def take(self, rows: Ints) -> "Placement":
        return Placement._make(field[rows] for field in self)


class Atlas(Protocol):
    topology: Topology
    #: For each closed part, the translations that close it, as rows.
    periods: dict[int, Floats]

    @property
    def landmarks(self) -> Placement: ...

    def place(self, landing: Landing) -> Placement: ...


@dataclass
class GlobalAtlas(ABC):
    """The method "global" lays all landmarks flat at once, and places any point from its nearest landmarks."""

    topology: Topology
    positions: Floats  # (L, d)
    periods: dict[int, Floats] = field(default_factory=dict)

    @property
    def landmarks(self) -> Placement:
        return Placement(
            self.positions, self.topology.parts, np.arange(len(self.positions)), self.topology.graph.points
        )

    def place(self, landing: Landing) -> Placement:
        location = self.topology.manifold.locate(landing)
        anchors = self.topology.anchors(location)
        return Placement(self._coordinates(location), self.topology.parts[anchors], anchors, location.feet)

    @abstractmethod
    def _coordinates(self, location: Any) -> Floats:
        """The flat coordinates of points that were located on this kind of graph."""
