"""Whether to trust an unwrapping, and if not, why and what to try."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ridgeviz.context import Context
from ridgeviz.ridge.doubts import lacks_neighbours, unconverged_note
from ridgeviz.ridge.ladder import CLEAR
from ridgeviz.ridge.manifold import Manifold
from ridgeviz.ridge.model import Ridge
from ridgeviz.ridge.projection import Projector
from ridgeviz.ridge.scales import FEW_POINTS
from ridgeviz.ridge.search import Choice
from ridgeviz.types import Arrays
from ridgeviz.unwrap.check import Check
from ridgeviz.unwrap.flattening import BLEMISH, Flattening, flatten_globally
from ridgeviz.unwrap.model import Unwrapping
from ridgeviz.unwrap.outline import Outline, outline_of

MOST_NOTES = 3
ABSURD = 10.0  # times the automatic bandwidth, or as much under it: the ridge is then PCA, or the data themselves
FAR_OFF = 3.0  # likewise: this is worth a note if the data no longer look like a ridge
STRETCHED = 1.25  # lengths off by this factor, at a tenth of the points, show in a picture


class Verdict(NamedTuple):
    sound: bool
    suggested_bandwidth: float | None
    notes: tuple[str, ...]  # the main cause first


def judge(unwrapping: Unwrapping, choice: Choice, context: Context) -> Verdict:
    """A result is sound if it has no fault, and agrees with that at the automatic bandwidth unless that has one."""
    sound, suggestion, cause = _assessed(unwrapping, choice, context)
    return Verdict(sound, suggestion, (*cause, *_remarks(unwrapping))[:MOST_NOTES])


def diagnosis(note: str, suggestion: float | None) -> str:
    """The main note without its advice, for a page that offers that as a button."""
    return note.removesuffix(_advice(suggestion)) if suggestion else note


def _advice(bandwidth: float) -> str:
    return f" Try {bandwidth:.3g}."


def _automatic_result(ridge: Ridge, choice: Choice, context: Context) -> tuple[Check, Outline]:
    """The check and the outline of the result at the automatic bandwidths, on a sample if the data are many."""
    cloud = ridge.cloud.thinned

    def fit() -> Arrays:
        quiet = Context(context.n_jobs, cache=context.cache)
        result = flatten_globally(
            Manifold(Ridge(cloud, choice.bandwidth, choice.field, Projector(ridge.dim), True, quiet))
        )
        distances, *counts = outline_of(result)
        return {"check": np.array(result.check), "distances": distances, "counts": np.array(counts)}

    found = context.remembered(("automatic", cloud.points, cloud.weights, ridge.dim, cloud.frame.sphere), fit)
    return Check(*found["check"].tolist()), Outline(found["distances"], *found["counts"].tolist())


def _assessed(unwrapping: Unwrapping, choice: Choice, context: Context) -> Verdict:
    ridge, own = unwrapping.ridge, unwrapping.flattening
    if ridge.dim == ridge.frame.kept:  # the coordinates are the data's own, whatever the bandwidth
        return Verdict(True, None, ())
    plain, ratio = unwrapping.globally, ridge.bandwidth / choice.bandwidth
    if ratio == 1:
        check, outline = plain.check, None
    else:
        check, outline = _automatic_result(ridge, choice, context)
    shapeless = not (ridge.cloud.wide or choice.ladder.credible()) and check.folds > BLEMISH**2

    def holds(result: Flattening) -> bool:
        is_choice = result is plain and ratio == 1
        return not result.check.fault and (
            is_choice or bool(check.fault) or outline_of(result).agrees(outline or outline_of(plain), ridge.dim)
        )

    # The paper's methods fail in ways of their own. The bandwidth is to blame only if "global" fails with it too.
    absurd = not 1 / ABSURD < ratio < ABSURD
    far_off = not 1 / FAR_OFF < ratio < FAR_OFF and ridge.gaps.mean() < CLEAR
    # Coordinates may survive a ridge that is mostly noise, though the user should know. They do not survive a blur.
    suits = holds(plain) and not absurd and not (far_off and ratio > 1)
    if absurd or (ratio != 1 and not (check.fault or shapeless) and (far_off or not suits)):
        size, usual = ("small", "the ridge follows the noise") if ratio < 1 else ("large", "the ridge blurs the shape")
        symptom = (
            "most points see no neighbours" if ratio < 1 and lacks_neighbours(ridge) else plain.check.fault or usual
        )
        scales = choice.field(ridge.cloud.thinned.points)
        if scales.min() < ratio < scales.max():
            note = f'No one bandwidth suits all of these data, and with this one {symptom}. Try "auto".'
            return Verdict(suits and holds(own), None, (note,))
        note = f"The bandwidth is too {size}: {symptom}.{_advice(choice.bandwidth)}"
        return Verdict(suits and holds(own), choice.bandwidth, (note,))
    if shapeless:
        note = f"The data hardly look {ridge.dim}-dimensional at any bandwidth. Try another dimension, or more points."
    elif not suits:
        note = (
            f"No bandwidth that was tried lays these data flat: {plain.check.fault}. They may be too noisy, need "
            "another dimension, or meet themselves as a sphere does, and so have to be cut."
        )
    elif not holds(own):
        note = f'With this method, {own.check.fault or "the shape is distorted"}. Try the method "global".'
    else:
        return Verdict(True, None, ())
    return Verdict(False, None, (note,))


def _remarks(unwrapping: Unwrapping) -> Iterator[str]:
    """What to know of the result, sound or not. None advises on the bandwidth, so that no two notes disagree."""
    topology, placement, ridge = unwrapping.topology, unwrapping.flattening.placement, unwrapping.ridge
    parts = np.flatnonzero(np.bincount(placement.parts))
    pieces = len(np.unique(topology.part_pieces[parts]))
    if pieces > 1:
        yield f"The ridge has {pieces} separate pieces{', laid side by side' * (ridge.dim < ridge.frame.kept)}."
    if len(parts) > pieces and 1 < ridge.dim < ridge.frame.kept:
        yield f"The surface branches: its {len(parts)} branches are unwrapped one by one and laid side by side."
    if (stretch := np.quantile(unwrapping.stretch[placement.anchors], 0.9)) > STRETCHED and ridge.dim > 1:
        yield (
            f"Lengths are stretched or shrunk by a factor of {stretch:.2g} or more at a tenth of the points: the ridge "
            "is curved like a sphere, or rough. Check the stretch per point before you measure distances."
        )
    yield from unconverged_note(ridge)
    if (remote := np.average(unwrapping.manifold.inlier_weights < 1 / 2, weights=ridge.cloud.masses)) > FEW_POINTS:
        yield f"{remote:.0%} of the points lie far from the ridge, and take the coordinates of its nearest part."
