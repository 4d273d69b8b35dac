import csv

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ridgeviz import InputError, RidgeUnwrapper, analyse_dataset, load_analysis, read_dataset
from ridgeviz.cli import main


def great_circle(path, turn=(0, 0, 0), names="lon,lat"):
    """Through both poles and along the date line, unless it is turned."""
    rng = np.random.default_rng(0)
    angles = rng.uniform(0, 2 * np.pi, 700)
    x, y, z = Rotation.from_rotvec(turn).apply(np.c_[np.cos(angles), 0.03 * rng.normal(size=700), np.sin(angles)]).T
    longitudes = np.degrees(np.arctan2(y, x))
    degrees = np.c_[longitudes % 360 if "ra" in names else longitudes, np.degrees(np.arctan2(z, np.hypot(x, y)))]
    np.savetxt(path, degrees, delimiter=",", header=names, comments="")
    return path


def test_a_great_circle_closes_at_its_length_however_the_globe_is_turned(tmp_path):
    plain, turned = (
        analyse_dataset(read_dataset(great_circle(tmp_path / "a.csv", turn), globe=("lon", "lat"))).result
        for turn in ((0, 0, 0), (0.3, -1, 0.7))
    )
    assert plain.periods.tolist() == [[pytest.approx(40_030, rel=0.02)]]
    np.testing.assert_allclose(np.linalg.norm(plain.ridge, axis=1), 6371)
    assert turned.bandwidth == pytest.approx(plain.bandwidth)
    np.testing.assert_allclose(turned.embedding, plain.embedding, atol=1)
    np.testing.assert_allclose(turned.ridge, Rotation.from_rotvec((0.3, -1, 0.7)).apply(plain.ridge), atol=1)


def test_the_command_gives_degrees_in_the_files_own_range(tmp_path, capsys):
    path, saved = great_circle(tmp_path / "sky.csv", (0, 0, 1), "ra,dec"), tmp_path / "sky.ridgeviz"
    assert main(["unwrap", str(path), "--globe", "ra,dec", "--uncertainty", "--save", str(saved)]) == 0
    out, err = capsys.readouterr()
    names, *rows = csv.reader(out.splitlines())
    assert names[-5:] == ["ra", "dec", "ridge_lon", "ridge_lat", "uncertainty"]
    ra, dec, ridge_ra, ridge_dec, radii = np.array(rows, float)[:, -5:].T
    assert np.median(abs(ridge_ra - ra)) < 3
    assert ridge_ra.min() >= 0
    assert np.median(abs(ridge_dec - dec)) < 0.5
    assert 10 < np.median(radii) < 150
    assert all(words in err for words in ("degrees.", "The loop through row", "not the bias"))
    assert load_analysis(saved).dataset.globe == ("ra", "dec")


def test_degrees_get_a_hint_and_stay_flat_unasked(tmp_path):
    data = read_dataset(great_circle(tmp_path / "a.csv", names="Longitude (deg),lat_dd"))
    assert (data.points.shape[1], data.globe) == (2, None)
    assert any("`globe`" in note for note in data.notes)
    with pytest.raises(InputError, match="equally far from zero"):
        RidgeUnwrapper(1, sphere=True).fit(data.points)


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"globe": "lat,lon"}, "swapped"), ({"globe": "lon"}, "two columns"), ({"globe": "1,2", "pca": 2}, "cannot go")],
)
def test_refusals(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        read_dataset(great_circle(tmp_path / "a.csv"), **options)
