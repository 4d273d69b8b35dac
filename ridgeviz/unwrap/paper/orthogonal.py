"""The paper's orthogonal local principal curves: a coordinate from the curve along each eigenvector of the Hessian."""

import numpy as np

from ridgeviz.density.neighbours import Neighbours
from ridgeviz.ridge.ridge import Landing
from ridgeviz.unwrap.paper.charts import Charts, flow_lengths
from ridgeviz.unwrap.shared.atlas import Placement


class OrthogonalCurves:
    """An atlas whose first coordinate is that of the main curve's charts. The others are lengths to the mode."""

    def __init__(self, charts: Charts, n_components: int):
        self.charts = charts
        self.n_components = n_components
        self.topology = charts.topology
        self.periods = charts.periods
        self.axes = charts.ridge.density.look(charts.basins.modes, n_components).tangents[:, :, 1:]
        # An eigenvector's sign is arbitrary. Choose it to agree with the first mode's eigenvector, comparing the two in
        # the normal frame that is carried along the main curve.
        carried = charts.topology.normals[charts.anchors].transpose(0, 2, 1) @ self.axes
        self.axes *= np.where(np.einsum("nik,ik->nk", carried, carried[0]) < 0, -1.0, 1.0)[:, None]
        self.landmarks = self.place(charts.ridge.land(charts.topology.graph.points))

    def place(self, landing: Landing) -> Placement:
        ridge = self.charts.ridge
        main = self.charts.place(landing)
        coordinates = [main.coordinates[:, 0]]
        walks = ridge.projector.onto_orthogonal_curves(ridge.density, landing.starts, range(1, self.n_components))
        for index, walk in enumerate(walks):
            on_curve = walk.points
            flow = flow_lengths(ridge, on_curve, corrected=False)
            basins = Neighbours(self.charts.basins.modes).nearest(flow.ends)[1]
            # Every path bends into the main curve as it nears the mode, so take the sign from the path's start.
            sides = np.einsum("nd,nd->n", on_curve - flow.ends, self.axes[basins, :, index])
            coordinates.append(np.copysign(flow.lengths, sides))
        return main._replace(coordinates=np.column_stack(coordinates))
