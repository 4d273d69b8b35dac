"""The steps of a fit, in order. The estimators check the arguments, call `fit_steps`, and convert the units."""

from typing import NamedTuple

from ridgeviz.bandwidth.choose import Choice, choose_bandwidth
from ridgeviz.bandwidth.ladder import knn_bandwidth
from ridgeviz.cloud.cloud import Cloud, make_cloud
from ridgeviz.common.context import Context
from ridgeviz.common.errors import InputError
from ridgeviz.common.types import Floats, Matrix
from ridgeviz.common.wording import named
from ridgeviz.density.parallel import sparing_blas
from ridgeviz.manifold.manifold import Manifold, find_manifold
from ridgeviz.ridge.bandwidth_field import UNIFORM
from ridgeviz.ridge.modes import Basins
from ridgeviz.ridge.projection import Projector
from ridgeviz.ridge.ridge import Ridge
from ridgeviz.unwrap.unwrapping import Unwrapping


class RidgePlan(NamedTuple):
    projector: Projector
    bandwidth: float | str
    debias: bool
    sphere: float  # its radius, or 0


class FlatPlan(NamedTuple):
    method: str
    n_components: int
    reference_mode: int | None


class Fit(NamedTuple):
    choice: Choice | None  # of the automatic bandwidth, if that was asked for
    bandwidth: float  # in data units
    manifold: Manifold
    basins: Basins
    unwrapping: Unwrapping | None


def fit_steps(points: Matrix, weights: Floats, plan: RidgePlan, flat: FlatPlan | None, context: Context) -> Fit:
    """Without `flat`, the fit stops at the basins. The checks of `ridgeviz.checks` follow it, and change nothing."""
    dim = plan.projector.dim
    as_in_paper = flat is not None and flat.method != "global"

    # 1. Merge repeated rows, and turn the points to their principal axes.
    cloud = make_cloud(points, weights, dim, drop_noise=plan.debias, sphere=plan.sphere)

    with sparing_blas(cloud.frame.kept):
        # 2. Choose the bandwidth. The paper's methods, and an uncorrected ridge, take the same one everywhere.
        choice = choose_bandwidth(cloud, dim, context) if plan.bandwidth == "auto" else None
        bandwidth = choice.bandwidth if choice else _given_bandwidth(cloud, plan.bandwidth)
        field = choice.field if choice and plan.debias and not as_in_paper else UNIFORM

        # 3. Move the points onto the density's ridge, and correct its bias.
        ridge = Ridge(cloud, bandwidth, field, plan.projector, plan.debias, context)

        # 4. Join landmarks on the ridge into one shape: a curve's skeleton, or a sheet's graph.
        manifold = find_manifold(ridge, via_density=as_in_paper)

        # 5. Climb to the modes.
        basins = Basins(ridge, context)
        if flat is None:
            return Fit(choice, bandwidth, manifold, basins, None)

        # 6. Lay the shape flat.
        _check_possible(flat, cloud, basins)
        context.progress("Unwrapping", 0.0)
        return Fit(choice, bandwidth, manifold, basins, Unwrapping(manifold, basins, *flat))


def _given_bandwidth(cloud: Cloud, bandwidth: float | str) -> float:
    return knn_bandwidth(cloud) if bandwidth == "knn" else float(bandwidth)


def _check_possible(flat: FlatPlan, cloud: Cloud, basins: Basins) -> None:
    kept = cloud.frame.kept
    if flat.n_components > kept:
        raise InputError(f"Only {kept} of the data's axes are more than noise. Use {named('n_components')} <= {kept}.")
    if flat.reference_mode is not None and flat.reference_mode >= len(basins.modes):
        raise InputError(
            f"{named('reference_mode')} is {flat.reference_mode}, but at this bandwidth the modes are numbered "
            f"from 0 to {len(basins.modes) - 1}."
        )
