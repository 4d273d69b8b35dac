"""Pickled estimators of this release and of earlier ones. Never write the files in `pickles` again."""

import gzip
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

import ridgeviz
from ridgeviz import DensityRidge, InputError, RidgeUnwrapper, RidgeWarning, load_dataset
from ridgeviz.estimators import pickling

FOLDER = Path(__file__).with_name("pickles")
SPIRAL = pd.DataFrame(load_dataset("spiral", size=200).points, columns=["a", "b"])


def sample(release, name):
    """The estimator, some of the rows that it was fitted to, and what its own release made of them."""
    model = pickle.loads(gzip.decompress((FOLDER / f"release{release}-{name}.pickle.gz").read_bytes()))
    with np.load(FOLDER / f"release{release}.npz") as saved:
        X = pd.DataFrame(saved[f"{name}-X"], columns=["a", "b"]) if name == "frame" else saved[f"{name}-X"]
        return model, X, saved[f"{name}-transformed"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["frame", "ridge", "charts", "sphere"])
def test_release_3s_transform_as_they_did(name):
    model, X, transformed = sample(3, name)
    assert np.allclose(model.transform(X), transformed, atol=1e-4)
    assert np.array_equal(pickle.loads(pickle.dumps(model)).transform(X), model.transform(X))


@pytest.mark.parametrize("name", ["frame", "ridge", "charts"])
def test_release_2s_are_fitted_again_to_their_data(name):
    with pytest.warns(RidgeWarning, match="fitted it again"):
        model, X, transformed = sample(2, name)
    assert np.corrcoef(pdist(model.transform(X)), pdist(transformed))[0, 1] > 0.99


@pytest.mark.parametrize("kind", [DensityRidge, RidgeUnwrapper])
def test_a_later_release_fits_again_and_needs_none_of_our_private_classes(monkeypatch, kind):
    X = SPIRAL.copy()
    model = kind(1).set_output(transform="pandas").fit(X, sample_weight=np.arange(200) % 3)
    X *= 2
    state, saved = model.__getstate__(), pickle.dumps(model)
    state["_fit_record"].pop("objects")
    assert b"ridgeviz" not in pickle.dumps(state)
    assert state["_fit_record"]["release"] == ridgeviz.__version__
    monkeypatch.setattr(pickling, "__version__", "9.0.0")
    with pytest.warns(RidgeWarning, match=f"pickled by ridgeviz {ridgeviz.__version__}"):
        later = pickle.loads(saved)
    assert later.transform(SPIRAL).equals(model.transform(SPIRAL))
    assert later.feature_names_in_.tolist() == ["a", "b"]


def test_a_later_format_is_refused_by_its_number():
    with pytest.raises(InputError, match="format 2"):
        DensityRidge().__setstate__({"_format": 2})
