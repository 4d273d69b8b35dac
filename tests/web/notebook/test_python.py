"""Data and figures from Python: frames, masked arrays, and scikit-learn's own settings."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse
from sklearn import config_context

from ridgeviz import InputError, RidgeUnwrapper, analyse_dataset, compare_embeddings, load_dataset, plot
from ridgeviz.data.memory import dataset_in, file_of
from ridgeviz.data.readers.dispatch import read_table
from ridgeviz.data.tables.column_roles import default_columns
from ridgeviz.data.tables.limits import UPLOAD

SPIRAL = load_dataset("spiral", size=300)
FRAME = pd.DataFrame(SPIRAL.points, columns=["east", "north"])
LABELLED = FRAME.assign(kind=["a", 1, None] * 100, stage=pd.Categorical([1, 2] * 150)).set_index(np.arange(300) / 7)


@pytest.mark.parametrize(
    "data", [SPIRAL.points.tolist(), sparse.csr_array(SPIRAL.points), LABELLED, pl.from_pandas(FRAME.assign(kind="a"))]
)
def test_any_kind_of_data_gives_the_same_result_and_reaches_the_page(data):
    np.testing.assert_array_equal(analyse_dataset(data).result.embedding, analyse_dataset(SPIRAL).result.embedding)
    table = read_table(file_of(data))
    np.testing.assert_array_equal(
        np.column_stack([table.column(name) for name in default_columns(table)]), SPIRAL.points
    )


def test_a_dataset_reaches_the_page_whole():
    np.testing.assert_array_equal(dataset_in(file_of(SPIRAL), UPLOAD).truth, SPIRAL.truth)


def test_a_masked_value_is_a_missing_one():
    masked = np.ma.masked_array(SPIRAL.points, np.arange(600).reshape(-1, 2) == 9)
    assert np.flatnonzero(~analyse_dataset(masked).dataset.kept).tolist() == [4]
    with pytest.raises(InputError, match=r"in 1 of 300 rows.*masked value"):
        RidgeUnwrapper(1).fit(masked)


def test_the_ridge_holds_columns_to_their_names():
    ridge = RidgeUnwrapper(1).fit(FRAME).ridge_
    assert ridge.get_feature_names_out().tolist() == ["east", "north"]
    for call in (ridge.transform, lambda swapped: ridge.trace(swapped.iloc[0])):
        with pytest.raises(ValueError, match="feature names"):
            call(FRAME[["north", "east"]])


@pytest.mark.filterwarnings("error")
def test_pandas_output_changes_nothing_within():
    methods = ["global", "isomap", "lle", "pca", "ridge-isomap"]
    with config_context(transform_output="pandas"):
        outcomes = compare_embeddings(FRAME, 1, methods=methods, n_neighbors=12)
        assert isinstance(analyse_dataset(FRAME).result.mode_embedding, np.ndarray)
        assert plot(RidgeUnwrapper(1).fit(FRAME)).layout.xaxis.title.text == "east"
    assert [type(outcome.embedding) for outcome in outcomes] == [np.ndarray] * len(methods)


@pytest.mark.parametrize("name", ["spiral", "half-cylinder"])
def test_plot_shows_each_point_in_both_views_with_one_colour(name):
    data = load_dataset(name, size=400)
    model = RidgeUnwrapper(data.dim).fit(data.points)
    figure = plot(model, color=["<b>", "b"] * 200)
    space, flat = (trace for trace in figure.data if trace.customdata is not None)
    np.testing.assert_allclose(space.x, data.points[:, 0], atol=1e-9)
    np.testing.assert_allclose(flat.x, model.embedding_[:, 0])
    assert space.marker.color.tolist() == flat.marker.color.tolist() == [0, 1] * 200
    assert flat.marker.colorbar.ticktext == ("&lt;b&gt;", "b")
    assert "var(--" not in figure.to_json()
