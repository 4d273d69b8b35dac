"""Put a fit's checks into words: what was found, where, and what to try.

A fit is judged by its own checks alone. Other fits are made only after one has failed, to find advice that works.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ridgeviz.bandwidth.choose import Choice
from ridgeviz.checks.of_coordinates import all_checks
from ridgeviz.checks.of_ridge import Check, unconverged_note, wrong_size
from ridgeviz.checks.reasons import survey, too_large, too_small
from ridgeviz.cloud.scales import LARGE_CLOUD
from ridgeviz.common.context import Context
from ridgeviz.common.types import Arrays, Floats
from ridgeviz.manifold.manifold import find_manifold
from ridgeviz.manifold.sheet_graph import smooth_patches
from ridgeviz.ridge.bandwidth_field import UNIFORM, BandwidthField
from ridgeviz.ridge.modes import Basins
from ridgeviz.ridge.ridge import Ridge
from ridgeviz.unwrap.ours.peeling.atlas import PeeledAtlas
from ridgeviz.unwrap.unwrapping import Unwrapping

MOST_NOTES = 3
LONG_CUT = 0.005  # a cut through this share of a sheet's confident edges gets a note. A few false edges do not
STRETCHED = 1.25  # a stretch above this at a tenth of the points is visible in a picture, and gets a note

_NOISY = "The data may be too noisy or too few, or have another dimension."
_CURVED = "The data may be too noisy, too deeply curved to lie flat, or of another dimension."
_NO_SURFACE = (
    "The data form no surface that could be cut open: they may be clusters, too noisy, or of another dimension."
)
#: For each check, what to consider if it fails and neither the bandwidth nor the method is to blame.
CAUSES = {
    "voids": "Layers may have merged. Look at smaller bandwidths, or at a higher dimension.",
    "isotropy": _NOISY,
    "noise": _NOISY,
    "bridges": "The data may be separate pieces, or the curve may take a short cut. Look at smaller bandwidths.",
    "bias": "Look at smaller bandwidths, or at a higher dimension.",
    "folds": _CURVED,
    "strain": _CURVED,
    "jumps": "The ridge may take a short cut, break at a gap, or need another dimension.",
    "drift": _NOISY,
}


class Fault(NamedTuple):
    diagnosis: str
    advice: str
    suggested_bandwidth: float | None = None  # a bandwidth at which every check passed
    automatic_passes: bool = False  # whether following the advice is the same as using "auto"
    size: str = ""  # "small" or "large", if the bandwidth is blamed
    label: str = ""  # the cause in a few words
    place: Floats | None = None  # where it is worst, in the cloud's frame and the data's units


class Verdict(NamedTuple):
    fault: Fault | None  # the first check that failed
    notes: tuple[str, ...]  # that fault first, and then the remarks that a sound result may get too


def judge(unwrapping: Unwrapping, checks: list[Check], automatic: Callable[[], Choice], context: Context) -> Verdict:
    """`automatic` runs the search for a bandwidth, which a fit that passes does not need."""
    failed = [check for check in checks if check.fails]
    remarks = tuple(_remarks(unwrapping))
    if not failed:
        return Verdict(None, remarks[:MOST_NOTES])
    fault = _explained(unwrapping, failed[0], automatic, context)
    return Verdict(fault, (f"{fault.diagnosis} {fault.advice}", *remarks)[:MOST_NOTES])


def _finding(unwrapping: Unwrapping, check: Check) -> str:
    """What a check found and where, as a clause."""
    share = np.mean(check.excess > 0)
    worst = unwrapping.flattening.placement.take(check.rows[[check.excess.argmax()]])
    place = unwrapping.layout(worst)[0, 0] * unwrapping.ridge.true_unit
    amount = f"{share:.0%}" if round(share, 2) else "under 1%"
    return f"{check.finding} in {amount} of the data, worst near u1 = {place:.3g}"


def _explained(unwrapping: Unwrapping, check: Check, automatic: Callable[[], Choice], context: Context) -> Fault:
    """Blame the method or the bandwidth if changing it passes every check, and otherwise blame the data."""
    ridge = unwrapping.ridge
    found = _finding(unwrapping, check)
    worst = ridge.fitted.starts[check.rows[check.excess.argmax()]] * ridge.frame.unit
    located = partial(Fault, label=check.finding, place=worst)
    is_global = unwrapping.method == "global"
    if not is_global and not any(each.fails for each in all_checks(unwrapping.globally, context)):
        return located(f"With this method, {found}.", 'Try the method "global".')

    choice = automatic()
    could_vary = choice.field.varies and not ridge.field.varies and ridge.debiased and is_global
    size = "small" if ridge.bandwidth < choice.bandwidth else "large"
    is_far_off = wrong_size(ridge.bandwidth, choice.bandwidth)

    def blaming_the_size(surveyed: Arrays, advice: str, suggestion: float | None, automatic_passes: bool) -> Fault:
        clause, place = (too_small if size == "small" else too_large)(ridge.bandwidth, surveyed)
        result = "" if clause == check.finding else f", so {found}"
        diagnosis = f"The bandwidth is too {size}: {clause}{result}."
        return Fault(diagnosis, advice, suggestion, automatic_passes, size, clause, worst if place is None else place)

    at_median = _trial(unwrapping, choice.bandwidth, UNIFORM, context) if ridge.bandwidth != choice.bandwidth else None
    suggestion = choice.bandwidth if at_median else None
    if could_vary and (at_local := _trial(unwrapping, choice.bandwidth, choice.field, context)):
        advice = 'Try "auto", which gives each place its own.'
        if is_far_off:
            return blaming_the_size(at_local, advice, suggestion, True)
        return located(f"With one bandwidth everywhere, {found}.", advice, suggestion, automatic_passes=True)
    if at_median:
        return blaming_the_size(at_median, f"Try {choice.bandwidth:.3g}.", suggestion, not could_vary)
    if is_far_off:
        return located(f"The bandwidth may be too {size}: {found}.", "The automatic one has a fault too.", size=size)
    return located(f"{found[0].upper()}{found[1:]}.", _cause(unwrapping, check))


def _cause(unwrapping: Unwrapping, check: Check) -> str:
    was_not_peeled = unwrapping.ridge.dim == 2 and not isinstance(unwrapping.globally.atlas, PeeledAtlas)
    return _NO_SURFACE if was_not_peeled and check.name in ("folds", "strain") else CAUSES[check.name]


def _trial(unwrapping: Unwrapping, bandwidth: float, field: BandwidthField, context: Context) -> Arrays | None:
    """The `survey` of the same fit at another bandwidth, if that passes every check. Large data are subsampled."""
    ridge = unwrapping.ridge
    method = unwrapping.method
    columns = unwrapping.flat_landmarks.shape[1]
    cloud = ridge.cloud.thinned if len(ridge.cloud.points) > LARGE_CLOUD else ridge.cloud

    def fit() -> Arrays:
        quiet = Context(context.n_jobs, cache=context.cache)
        other = Ridge(cloud, bandwidth, field, ridge.projector, ridge.debiased, quiet)
        manifold = find_manifold(other, via_density=method != "global")
        checks = all_checks(Unwrapping(manifold, Basins(other, quiet), method, columns, None).flattening, quiet)
        passes = not any(check.fails for check in checks)
        return {"passes": np.array(passes)} | (survey(manifold) if passes else {})

    settings = (bandwidth, field.varies, ridge.projector, ridge.debiased, method, columns, cloud.frame.sphere)
    found = context.remembered(("trial", cloud.points, cloud.weights, *settings), fit)
    return found if found["passes"] else None


def _remarks(unwrapping: Unwrapping) -> Iterator[str]:
    """Remarks on the result, sound or not. None advises on the bandwidth, so that no two notes disagree."""
    topology = unwrapping.topology
    placement = unwrapping.flattening.placement
    ridge = unwrapping.ridge
    parts = np.flatnonzero(np.bincount(placement.parts))
    pieces = len(np.unique(topology.part_pieces[parts]))
    fills_space = ridge.dim == ridge.frame.kept
    if pieces > 1:
        arrangement = "" if fills_space else ", laid side by side"
        yield f"The ridge has {pieces} separate pieces{arrangement}."
    if ridge.dim > 1 and not fills_space:
        yield from _sheet_remarks(unwrapping, has_more_parts=len(parts) > pieces)
    yield from unconverged_note(ridge)


def _sheet_remarks(unwrapping: Unwrapping, *, has_more_parts: bool) -> Iterator[str]:
    atlas = unwrapping.atlas
    placement = unwrapping.flattening.placement
    count = len(np.unique(placement.parts))
    stretch = np.quantile(unwrapping.stretch[placement.anchors], 0.9)
    if isinstance(atlas, PeeledAtlas) and (has_more_parts or atlas.pattern.is_cut):
        how = f"into {count} patches, which lie side by side" if has_more_parts else "open along seams to lie flat"
        yield (
            f"The surface was cut {how}. Distances and geodesics cross the cuts. Nine tenths of the map are "
            f"stretched or shrunk by a factor of {stretch:.2f} or less."
        )
        return
    if has_more_parts:
        yield f"The surface branches: its {count} branches are unwrapped one by one and laid side by side."
    if _is_torn(unwrapping):
        yield "The surface was cut open to lie flat, so some neighbours lie on opposite sides of the cut."
    if stretch > STRETCHED:
        yield (
            f"Lengths are stretched or shrunk by a factor of {stretch:.2g} or more at a tenth of the points: the ridge "
            "is curved like a sphere, or rough. Check the stretch per point before you measure distances."
        )


def _is_torn(unwrapping: Unwrapping) -> bool:
    """Whether a sheet that has no period lost a row of its edges in being laid flat by its tangents."""
    whole = smooth_patches(unwrapping.manifold.graph).confidence.sum()
    kept = smooth_patches(unwrapping.topology.graph).confidence.sum()
    return not unwrapping.atlas.periods and bool(kept < (1 - LONG_CUT) * whole)
