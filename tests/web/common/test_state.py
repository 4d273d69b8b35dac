from dataclasses import fields, replace
from urllib.parse import urlencode

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ridgeviz import InputError
from ridgeviz.web.common.state import LAYER_NAMES, State, read_state
from ridgeviz.web.figures.layers import LAYERS

NAMES = [field.name for field in fields(State)]

#: Links in format version 1. People keep links, so these must open as they do here in every later release.
VERSION_1 = {
    "v=1": State("swiss-roll", seed=0, h="auto", method="global", solver="scms", hessian="log", debias=True, t=1.0),
    "v=1&dataset=spiral&size=500&noise=0.1&seed=3&dim=1&h=0.25&method=charts&solver=rkf45&hessian=density&debias=0"
    "&ref=2&colour=basin&layers=ridge,flow&pick=4,9&drop=2&t=1.5&pan=-1,1,-2,2&zoom=0,1,0,2&lasso=0,0,1,0,1,1": State(
        "spiral", 500, 0.1, 3, dim=1, h=0.25, method="charts", solver="rkf45", hessian="density", debias=False, ref=2,
        colour="basin", layers=("ridge", "flow"), pick=(4, 9), drop=2, t=1.5, pan=(-1, 1, -2, 2), zoom=(0, 1, 0, 2),
        lasso=(0, 0, 1, 0, 1, 1),
    ),
    f"v=1&dataset=file-{'a' * 32}&key=Sheet+1&transpose=1&encoding=cp1251&delimiter=tab&decimal=,&header=0&skip_rows=2"
    "&missing=-999&columns=1,3-5&standardize=1&pca=3&h=knn&camera=1,1,1,0,0,0,0,0,1": State(
        f"file-{'a' * 32}", key="Sheet 1", transpose=True, encoding="cp1251", delimiter="tab", decimal=",",
        header=False, skip_rows=2, missing="-999", columns="1,3-5", standardize=True, pca=3, h="knn",
        camera=(1, 1, 1, 0, 0, 0, 0, 0, 1),
    ),
    "v=1&root=7&against=source12&colour=column2&only=0,3&find=T+cell&lasso=0,0,1,0,1,1&lasso_on=pca&score=x1&large=pca"
    "&layers=points&sort=folds&lesson=8": State(
        root=7, against="source12", colour="column2", only=(0, 3), find="T cell", lasso=(0, 0, 1, 0, 1, 1),
        lasso_on="pca", score="x1", large="pca", layers=("points",), sort="folds", lesson=8,
    ),
    "v=1&ladder=table1&k=20&sort=-error&lesson=5&knob=2&utm_source=mail": State(
        ladder="table1", k=20, sort="-error", lesson=5, knob=2
    ),
}  # fmt: skip


@pytest.mark.parametrize("query", VERSION_1)
def test_a_version_1_link_opens_whole(query):
    defaults = {"more": True, "above": True, "numbering": 1} | (
        {} if "layers=" in query else {"layers": ("data", "ridge", "modes", "images")}
    )
    wanted = replace(VERSION_1[query], **defaults)
    assert read_state(query) == read_state(wanted.query()) == wanted


#: The same for version 2.
VERSION_2 = {
    "v=2": State(layers=("data", "ridge", "images"), more=False),
    f"v=2&metadata=file-{'b' * 32}&more=1"
    "&start=stage%3Dstem&rank=lineage0&over=X_umap&check=folds&own=embedding1": State(
        metadata=f"file-{'b' * 32}", more=True, start="stage=stem", rank="lineage0", over="X_umap", check="folds",
        own=("embedding1",),
    ),
}  # fmt: skip


@pytest.mark.parametrize("query", VERSION_2)
def test_a_version_2_link_opens_whole(query):
    wanted = replace(VERSION_2[query], layers=("data", "ridge", "images"), above=True, show="ridge")
    assert read_state(query) == read_state(wanted.query()) == wanted


#: The same for version 3.
VERSION_3 = {
    "v=3": State(show="ridge", above=False, layers=("data", "clutter", "uncorrected", "ridge", "images")),
    "v=3&show=geodesic&above=1&pick=4,9&lesson=11": State(show="geodesic", above=True, pick=(4, 9), lesson=11),
}


@pytest.mark.parametrize("query", VERSION_3)
def test_a_version_3_link_opens_whole(query):
    assert read_state(query) == read_state(VERSION_3[query].query()) == VERSION_3[query]


@pytest.mark.parametrize(
    "query",
    [
        "size=1000001",
        "size=-5",
        "noise=nan",
        "noise=1e9",
        "h=0",
        "h=inf",
        "dim=11",
        "k=301",
        "pca=0",
        "pick=1,2,3",
        "v=4",
    ],
)
def test_a_value_past_its_limit_is_refused_by_name(query):
    with pytest.raises(InputError, match=f"setting {query.split('=')[0]} must|format version"):
        read_state(query)


VALUES = st.one_of(
    st.text(max_size=12), st.floats().map(str), st.integers(-2, 400).map(str), st.text("0123,-.e", max_size=20)
)


@settings(max_examples=600)
@given(st.one_of(st.text(), st.dictionaries(st.sampled_from(NAMES), VALUES, max_size=3).map(urlencode)))
def test_any_address_is_refused_or_read_to_a_state_that_writes_itself(query):
    try:
        state = read_state(query)
    except InputError:
        return
    assert read_state(state.query()) == state


def test_an_address_can_name_every_layer():
    assert tuple(LAYERS) == LAYER_NAMES
