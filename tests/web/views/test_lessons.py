"""What each lesson says is true of its figure."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.signal import argrelmax
from scipy.spatial import KDTree

from ridgeviz.common.geometry import path_length
from ridgeviz.data.builtin.shapes import RIPPLES
from ridgeviz.web.common import state
from ridgeviz.web.panels.drawing import Pending, Results
from ridgeviz.web.panels.scenes import scene_of
from ridgeviz.web.tasks import Request, compute
from ridgeviz.web.views import learn
from ridgeviz.web.views.geodesic_lesson import pictures_along
from ridgeviz.web.views.lesson_figures import short_cuts, two_legs
from ridgeviz.web.views.lessons import LESSONS

pytestmark = pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")


@cache
def shown(lesson, knob):
    """The scene and the panels, with the jobs run in this process."""
    while True:
        results = Results()
        try:
            scene = scene_of(learn.shown(state.State(lesson=lesson, knob=knob)), results)[0]
            return scene, [figure(scene, results) for figure in LESSONS[lesson - 1].figures]
        except Pending:
            compute(results.needed[0])


def scenes(lesson):
    return [shown(lesson, knob)[0] for knob in range(len(LESSONS[lesson - 1].stops))]


def points(panel, name):
    trace = next(trace for trace in panel.figure["data"] if trace["name"] == name)
    return np.column_stack([trace[axis] for axis in "xyz" if axis in trace])


def off_the_curve(scene, places):
    return KDTree(scene.arrays["vertices"]).query(places)[0] / scene.result.bandwidth


def test_links_can_name_every_lesson():
    assert len(LESSONS) == state.LESSONS


def test_1_hills_add_up_and_the_points_end_on_the_crest():
    assert [len(points(shown(1, knob)[1][1], "ridge")) for knob in range(3)] == [1, 10, 1000]
    scene = scenes(1)[-1]
    assert np.quantile(off_the_curve(scene, scene.result.ridge), 0.97) < 0.3


def test_2_the_ridge_is_best_in_the_middle_and_shrinks_as_the_kernel_widens():
    errors = [float(scene.arrays["error"]) for scene in scenes(2)]
    assert max(errors[2:4]) < 0.12 < 0.2 < min(errors[0], *errors[4:])
    lengths = [np.ptp(scene.result.embedding) for scene in scenes(2)]
    assert lengths == sorted(lengths, reverse=True)
    assert off_the_curve(scenes(2)[0], scenes(2)[0].result.ridge).mean() > 0.5


def test_3_modes_lie_on_the_ridge_under_peaks_and_merge():
    counts = [len(scene.result.modes) for scene in scenes(3)]
    assert counts == sorted(counts, reverse=True)
    assert counts[1] > counts[2] > counts[3] > counts[4]
    scene, (space, flat) = shown(3, 1)
    assert off_the_curve(scene, points(space, "modes")).max() < 0.3
    height = points(flat, "height")
    peaks = height[argrelmax(height[:, 1])[0], :1]
    assert KDTree(peaks).query(points(flat, "modes")[:, :1])[0].max() < 0.1


def test_4_the_two_lengths_add_up_to_the_coordinate_and_both_panels_run_one_way():
    scene, (space, flat) = shown(4, 0)
    first, second = two_legs(scene)
    walked = [path_length(scene.result.ridge[rows]) for rows in (first, second)]
    assert min(walked) > 0.5
    assert sum(walked) == pytest.approx(np.ptp(scene.result.embedding[[first[0], second[-1]]]), rel=0.03)
    assert np.corrcoef(points(space, "ridge")[:, 0], points(flat, "ridge")[:, 0])[0, 1] > 0.3


def test_5_the_chart_keeps_its_size_and_its_bearing_and_reaches_the_reference():
    arrows = [[points(panel, "arrow") for panel in shown(5, knob)[1]] for knob in range(4)]
    for in_space, in_plane in arrows:
        assert np.allclose(in_plane[1] - in_plane[0], arrows[0][1][1] - arrows[0][1][0])
        assert path_length(in_space[:2]) == pytest.approx(path_length(in_plane[:2]), rel=0.02)
    for arrow, panel in zip(arrows[-1], shown(5, 3)[1], strict=True):
        assert np.linalg.norm(arrow[0] - points(panel, "reference")[0]) < 0.3


def test_6_isomap_fails_exactly_where_there_is_a_short_cut():
    counts = [len(short_cuts(scene)) for scene in scenes(6)]
    assert counts[:4] == [0, 0, 0, 1]
    assert counts[4] > 1
    for knob, count in enumerate(counts):
        isomap, ours = (float(panel.note.split()[1]) for panel in shown(6, knob)[1][1:])
        assert isomap > 0.5 if count else isomap < 0.12
        assert ours < 0.06


def test_7_each_failure_is_reported_and_no_bandwidth_mends_the_noisy_or_the_sparse_one():
    assert all(len(compute(Request.of("fit", scene.state))["notes"]) for scene in scenes(7))
    for scene in scenes(7)[1:3]:
        for h in (1.5, 2.2, 3.3):
            assert compute(Request.of("fit", replace(scene.state, h=h)))["error"] > 0.4


def test_8_loops_close_and_the_tree_has_seven_branches():
    helix, pentagon, tree, rooted = scenes(8)
    for loop in (helix, pentagon):
        assert loop.result.periods[0] == pytest.approx(loop.dataset.truth_periods, rel=0.03)
    assert tree.result.branches.max() + 1 == 7
    assert len(points(shown(8, 2)[1][0], "junctions")) == 3
    assert rooted.colour.values.argmin() == rooted.state.root


def test_four_times_the_points_halve_the_band():
    radii = []
    for scene in scenes(9):
        radii.append(np.median(compute(Request.of("uncertainty", scene.state))["radii"]))
    assert np.divide(radii[1:], radii[:-1]) == pytest.approx([0.5] * 3, abs=0.15)
    assert radii[-1] < scene.state.noise / 8


def test_10_each_single_bandwidth_fails_at_one_end_and_local_ones_at_neither():
    def misses(scene):
        """At the large end and at the small: the ridge's distance from the true curve, over that of the data."""
        curve, ends = KDTree(RIPPLES.embed(np.linspace(0, RIPPLES.length, 100_000)[:, None])), scene.dataset.clean[:, 0]
        left = [curve.query(points)[0] for points in (scene.result.ridge, scene.dataset.points)]
        return [left[0][end].mean() / left[1][end].mean() for end in (ends < 3, ends > 8.5)]

    narrow, between, wide, local = map(misses, scenes(10))
    assert max(narrow[1], wide[0], *local) < 0.45
    assert min(narrow[0], wide[1]) > 0.6
    assert between[0] > 1.3 * local[0]
    assert between[1] > 1.3 * local[1]
    assert scenes(10)[-1].colour.values.max() > 4 * scenes(10)[-1].colour.values.min()


def test_1_the_walk_uphill_has_trails():
    assert [any(trace["name"] == "trails" for trace in shown(1, knob)[1][0].figure["data"]) for knob in (2, 3)] == [
        False,
        True,
    ]


def test_4_the_axes_stand_still_while_the_curve_straightens():
    figure = shown(4, 0)[1][0].figure
    ranges = [figure["layout"][name]["range"] for name in ("xaxis", "yaxis")]
    assert all(bounds == ranges for bounds in figure["unrolling"]["bounds"])


def test_5_the_camera_stands_still_while_the_chart_moves():
    cameras = [shown(5, knob)[1][0].figure["layout"]["scene"]["camera"] for knob in range(5)]
    assert all(camera == cameras[0] for camera in cameras)


@pytest.mark.parametrize(("lesson", "knob"), [(3, 1), (10, 3)])
def test_a_flat_view_is_not_a_mirror_image_of_its_data(lesson, knob):
    scene, (_, flat) = shown(lesson, knob)
    data, laid = scene.dataset.points, points(flat, "ridge")
    near = KDTree(data).query(data, 3)[1]
    turns = [np.linalg.det(each[near[:, 1:]] - each[near[:, :1]]) for each in (data, laid)]
    assert np.mean(turns[0] * turns[1] > 0) > 0.9
    assert np.corrcoef(data[:, 0], laid[:, 0])[0, 1] > 0.3


def test_11_half_way_the_geodesic_meets_a_digit_and_the_straight_line_none():
    scene = scenes(11)[2]
    digits = scene.dataset.images.reshape(len(scene.dataset.points), -1) / 1.0
    digits /= np.linalg.norm(digits, axis=1, keepdims=True)
    halves = [way[2].ravel() for way in pictures_along(scene, Results())]
    on_ridge, straight = ((digits @ half).max() / np.linalg.norm(half) for half in halves)
    assert on_ridge > 0.95 > 0.85 > straight
