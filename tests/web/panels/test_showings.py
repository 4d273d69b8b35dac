"""What the four buttons show is true: lasting colours, the tree of modes, the landscape, and the reasons."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.stats import spearmanr

from ridgeviz import DensityRidge, RidgeUnwrapper, load_dataset
from ridgeviz.web.common.state import State
from ridgeviz.web.figures.flat import flat_figure, flat_plane
from ridgeviz.web.panels.cards import grade
from ridgeviz.web.static_site import article, site
from ridgeviz.web.static_site.stills import Ladder
from ridgeviz.web.tasks import Request, compute
from ridgeviz.web.views import explore

pytestmark = pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")
scene = cache(site._scene)


@pytest.mark.parametrize(("name", "bandwidths"), [("spiral", (0.1, 0.7)), ("half-cylinder", (0.15, 0.45))])
def test_a_basin_keeps_its_colour_from_one_bandwidth_to_the_next(name, bandwidths):
    scenes = [scene(State(name, size=800, h=round(h, 3), show="basins")) for h in np.geomspace(*bandwidths, 8).tolist()]
    kept = []
    for narrow, wide in pairwise(scenes):
        for basin in range(len(wide.result.modes)):  # it has the colour of one of the basins that merged into it
            shades = narrow.colours.shades[wide.result.basins == basin]
            kept.append(np.mean(shades == wide.colour.shades[basin]) > 0.1)
    assert np.mean(kept) > 0.95
    assert len(set(scenes[-2].colour.shades)) == len(scenes[-2].result.modes)


def test_the_tree_has_as_many_tracks_at_each_bandwidth_as_the_density_has_modes():
    tree = compute(Request.of("modes", State("spiral", size=500)))
    points = load_dataset("spiral", size=500).points
    for level in (4, 8, 12, 20):
        modes = DensityRidge(1, bandwidth=tree["bandwidths"][level]).fit(points).modes_
        assert np.sum(tree["ends"] > level) == pytest.approx(len(modes), abs=1)
    assert (tree["ends"][tree["parents"]] >= tree["ends"]).all()


def test_the_landscape_is_the_density_and_the_uncorrected_ridge_is_on_its_crest():
    shown = scene(State("spiral", h=0.3))
    points = shown.dataset.points
    density = np.exp(-((points[:200, None] - points) ** 2).sum(axis=2) / (2 * 0.3**2)).sum(axis=1)
    assert np.corrcoef(shown.see(points[:200])[:, 2], density)[0, 1] > 0.999
    own, corrected = (shown.see(each)[:, 2] for each in (shown.arrays["uncorrected"], shown.result.ridge))
    assert np.mean(own >= corrected) > 0.9


def test_every_flow_line_ends_at_a_mode():
    shown = scene(State("hemisphere", size=800, show="basins"))
    lines = shown.arrays["uphill"]
    ends = lines[np.flatnonzero(np.isnan(lines[:, 0])) - 1]
    assert KDTree(shown.result.modes).query(ends)[0].max() < 0.1 * shown.result.bandwidth


def test_the_geodesic_joins_the_same_two_points_at_every_bandwidth():
    first, second = (scene(State("helix", size=900, h=h, show="geodesic")) for h in ("auto", 0.2))
    assert first.picks == second.picks
    along, straight, true = first.probe["lengths"]
    assert along == pytest.approx(true, rel=0.03)
    assert along > 4 * straight


def test_a_mosaics_pictures_do_not_overlap_and_have_the_colours_of_their_basins():
    shown = scene(State("mnist-ones", size=900, show="basins"))
    images = flat_figure(shown, flat_plane(shown))["layout"]["images"]
    places = np.array([[image["x"] / image["sizex"], image["y"] / image["sizey"]] for image in images])
    assert KDTree(places).query(places, [2], p=np.inf)[0].min() > 1
    plain = scene(State("mnist-ones", size=900))
    assert {image["source"] for image in images}.isdisjoint(
        image["source"] for image in flat_figure(plain, flat_plane(plain))["layout"]["images"]
    )


@pytest.mark.parametrize(
    ("name", "noise", "h", "reason"),
    [
        ("spiral", None, 0.04, "small: the kernel is narrower than the noise"),
        ("swiss-roll", 0, 0.3, "small: the kernel is narrower than the gaps between points"),
        ("swiss-roll", None, 3.2, "large: the kernel spans two layers"),
        ("moons", None, 0.5, "large: the kernel spans two layers"),
        ("spiral", None, 0.8, "large: the kernel cuts a bend"),
        ("hemisphere", None, 0.8, "large: the kernel cuts a bend"),
    ],
)
def test_a_wrong_bandwidth_gets_its_own_reason(name, noise, h, reason):
    data = load_dataset(name, noise=noise)
    assert f"The bandwidth is too {reason}" in RidgeUnwrapper(data.dim, bandwidth=h).fit(data.points).notes_[0]


def row(claim):
    sketching = site._computed(explore.VIEW, State(claim.dataset)).sketching
    bandwidths = sketching["bandwidths"]
    bandwidths = bandwidths[len(bandwidths) // 2 % site.STRIDE :: site.STRIDE]
    bandwidths[len(bandwidths) // 2] = sketching["current"]
    return [shown.scene for shown in site.row_of(claim, Ladder(bandwidths, len(bandwidths) // 2, []))]


def test_each_claim_of_the_article_is_true_of_its_row():
    spiral, basins, layers, helix, lengths, ones = map(row, article.CLAIMS)
    assert [grade(each.verdict) for each in spiral] == ["too small", "good", "good", "too large"]
    spreads = [each.arrays["uncorrected"].std(axis=0).sum() for each in spiral]
    assert spreads[-1] < 0.8 * spreads[1]
    counts = [len(each.result.modes) for each in basins]
    assert counts == sorted(set(counts), reverse=True)
    assert [str(each.verdict["label"]) for each in layers[2:]] == ["", "the kernel spans two layers"]
    assert [each.probe["lengths"][0] > 5 * each.probe["lengths"][1] for each in helix] == [True, True, True, False]
    assert [float(each.arrays["error"]) < 0.05 for each in lengths[1:]] == [True, True, False]
    assert min(abs(spearmanr(each.flat[:, 0], each.dataset.columns["slant"])[0]) for each in ones) > 0.97
