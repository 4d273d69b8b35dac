"""The server as a class would share it, through the requests that the page makes and some that it never would."""

import json
import re
import shutil
from urllib.parse import quote

import numpy as np
import pytest

from ridgeviz import RidgeUnwrapper, load_dataset
from ridgeviz.data.memory import FROM_PYTHON, file_of
from ridgeviz.web.common import limits
from tests.harness import shapes
from tests.harness.servers import Server, wait_for
from tests.harness.visitor import Visitor, flat_points

pytestmark = pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    cache, path = tmp_path_factory.mktemp("own"), tmp_path_factory.mktemp("file") / "wide.npy"
    np.save(path, np.pad(load_dataset("half-cylinder", size=300).points, ((0, 0), (0, 3))))
    with Server(str(path), RIDGEVIZ_CACHE=str(cache), open_files=256) as started:
        started.cache = cache
        yield started
        assert "Traceback" not in started.log


@pytest.fixture
def visitor(server):
    return Visitor(server.url)


def csv_of(points, header):
    return "\n".join([header, *(",".join(map(str, row)) for row in points)]).encode()


def test_it_listens_on_loopback_with_debug_off(server, visitor):
    assert server.url.startswith("http://127.0.0.1:")
    assert visitor.fetch("/health") == (200, b"ok")
    assert b'"ui":false' in visitor.fetch("/")[1]


def test_the_command_opens_the_page_on_a_file(server, visitor):
    picture = visitor.see(server.opening.removeprefix("/?"))
    assert "first 3 principal components of 6 dimensions" in picture["props"]["space-note"]["children"]


def test_a_deleted_cache_costs_a_recomputation(server, visitor):
    wanted = RidgeUnwrapper().fit_transform(load_dataset("swiss-roll", size=700).points)
    for _ in range(2):
        assert np.allclose(flat_points(visitor.see("size=700")), wanted, atol=1e-3)
        shutil.rmtree(server.cache, ignore_errors=True)
    assert visitor.fetch("/download/explore.csv?size=700")[0] == 410


@pytest.mark.parametrize(
    ("order", "cause"),
    [
        (None, "A job is one of"),
        ({"task": ["fit"]}, "A job is one of"),
        ({"task": "fit", "query": "size=2000000000"}, "size must be"),
        ({"task": "fit", "query": 5}, "An address is text"),
        ({"task": "rival", "query": "rival=none"}, "The methods are"),
        ({"task": "probe", "query": "size=50&pick=50"}, "not among the 50"),
        ({"task": "fit", "query": "dataset=spiral&dim=3"}, "from 1 to 2"),
    ],
)
def test_a_hand_made_order_is_checked(visitor, order, cause):
    visitor.order(order)
    assert cause in visitor.wait()["error"]


def test_hand_made_questions_and_large_requests_are_refused(visitor):
    assert "refused" in visitor.ask([1])
    assert "refused" in visitor.ask({"query": "h=" + "1" * limits.LONGEST_ADDRESS})
    assert visitor.ask({"query": "", "view": {}, "failures": 3})["needed"]
    assert visitor.fetch("/upload", b"1,2")[0] == 400
    assert visitor.fetch("/_dash-update-component", b" " * (limits.CALLBACK_BYTES + 1))[0] == 413


@pytest.mark.parametrize(
    "query",
    [
        "dataset=spiral&size=20&dim=2",
        "dataset=sphere&size=60&dim=3&noise=0",
        "dataset=helix&size=200&h=1e-90",
        "dataset=arc&size=200&h=1e90&method=orthogonal",
        "dataset=swiss-roll-hole&size=400&method=orthogonal&colour=offset",
    ],
)
def test_every_layer_and_probe_draws_at_the_extremes(visitor, query):
    everything = "layers=data,ridge,modes,geodesics,truth,flow,frames,charts,orthogonal,contours,height,points&drop=1"
    for pick in ("3", "3,11"):
        picture = visitor.see(f"{query}&{everything}&pick={pick}")
        assert np.isfinite(flat_points(picture)).all()
        assert "error" not in visitor.see(f"{query}&colour=basin&against=distance&root=2&only=0&pick={pick}")
        line = json.dumps(picture["props"]["probe-line"])
        assert '"data-fact": "to the ridge"' in line if pick == "3" else re.search('"geodesic"|separate pieces', line)


@pytest.mark.parametrize("columns", [1, 2, 7])
def test_a_file_of_any_width_gets_every_view(visitor, columns):
    points = load_dataset("spiral", size=80).points @ np.random.default_rng(0).normal(size=(2, columns)) + 5e6
    query = visitor.upload("points.csv", csv_of(points, ",".join("abcdefg"[:columns])))
    for view in ("file", "explore", "sweep"):
        picture = visitor.see(query, view)
        assert picture["drawn"]
        assert "error" not in picture
    assert len(picture["cards"]) == 8


def test_a_files_names_stay_text_in_every_download(visitor, tmp_path, monkeypatch):
    name, points = "a'\");print(1)#é.csv", load_dataset("spiral", size=80).points
    content = csv_of([[*row, "=1+1"] for row in points], "x,'y\\,@label")
    query = visitor.upload(quote(name), content) + "&columns=1-2"
    drawn = flat_points(visitor.see(query))
    table = visitor.fetch(f"/download/explore.csv?{query}")[1].decode().splitlines()
    assert table[0].split(",")[6] == "'@label"
    assert table[1].split(",")[6] == "'=1+1"
    assert visitor.headers["Content-Disposition"] == 'attachment; filename="a-print-1-explore.csv"'
    (tmp_path / name).write_bytes(content)
    monkeypatch.chdir(tmp_path)
    exec(visitor.fetch(f"/download/explore.py?{query}")[1], script := {})
    assert np.allclose(script["coordinates"], drawn[:, :1], atol=1e-5)


@pytest.mark.parametrize("whole", [True, False])
def test_the_code_for_data_from_python_reads_the_saved_analysis(visitor, tmp_path, monkeypatch, whole):
    spiral = load_dataset("spiral", size=80)
    query = visitor.upload(quote(f"data{FROM_PYTHON}"), file_of(spiral if whole else spiral.points))
    drawn, saved = flat_points(visitor.see(query)), visitor.fetch(f"/download/explore.ridgeviz?{query}")[1]
    (tmp_path / visitor.headers.get_filename()).write_bytes(saved)
    monkeypatch.chdir(tmp_path)
    exec(visitor.fetch(f"/download/explore.py?{query}")[1], script := {})
    assert np.allclose(script["coordinates"], drawn[:, :1], atol=1e-5)


def test_the_sweeps_code_reproduces_it(visitor):
    query, lines = "dataset=spiral&size=100&k=8&debias=0", []
    visitor.see(query, "sweep")
    table = visitor.fetch(f"/download/sweep.csv?{query}")[1].decode().splitlines()[1:]
    exec(visitor.fetch(f"/download/sweep.py?{query}")[1], {"print": lambda *values: lines.append(values)})
    assert lines == [tuple(map(float, row.split(",")[:3])) for row in table]


def test_the_flat_view_keeps_its_direction_and_its_scale(visitor):
    pictures = [visitor.see(f"dataset=half-cylinder&size=500&h={h}") for h in ("auto", 0.17, 0.2, 0.23, 0.3, 0.36)]
    for picture in pictures[1:]:
        assert np.abs(flat_points(picture) - flat_points(pictures[0])).mean() < 0.1
        axes = [each["figures"]["flat"]["layout"]["xaxis"]["range"] for each in (picture, pictures[0])]
        assert axes[0] == axes[1]


def test_a_large_dataset_is_sketched_on_a_sample(visitor):
    plan = visitor.see("size=6000&dataset=spiral&root=7&colour=distance")["sketching"]

    def sketch():
        found = json.loads(visitor.fetch(f"/sketch?{plan['query']}&h=0.2")[1])
        for job in found["needed"]:
            visitor.order(job | {"spare": True})
            assert not visitor.wait()["error"]
        return found.get("caption")

    assert wait_for(sketch, "the sketch").startswith("Bandwidth 0.2, on a sample of 4,000 points")


def test_the_same_file_twice_gets_two_names_that_cannot_be_guessed(visitor):
    first, second = (visitor.upload("a.csv", b"1,2\n3,4") for _ in range(2))
    assert first != second
    assert len(first.rpartition("-")[2]) == 32


def test_the_sliders_auto_is_the_bandwidth_that_auto_uses(visitor):
    X, _ = shapes.sample(shapes.s_sheet, 600, 0.1, columns=20)
    query, shown = visitor.upload("sheet.csv", csv_of(X, ",".join(f"c{index}" for index in range(20)))), []
    for debias in (0, 1):
        controls = visitor.see(f"{query}&dim=2&debias={debias}")["props"]
        shown.append(float(controls["bandwidth-value"]["children"]))
        assert shown[-1] == pytest.approx(RidgeUnwrapper(debias=bool(debias)).fit(X).ridge_.bandwidth_, rel=0.01)
    assert shown[0] != shown[1]
