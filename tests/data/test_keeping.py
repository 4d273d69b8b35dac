import csv
import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ridgeviz import InputError, analyse_dataset, load_analysis, load_dataset, save_analysis
from ridgeviz.analysis import saved
from ridgeviz.common.atomic_write import atomic_write
from ridgeviz.data.writers.export import coordinate_chunks

SAMPLE = Path(__file__).with_name("version1.ridgeviz")


def test_version_1_still_opens():
    analysis = load_analysis(SAMPLE)
    assert (analysis.dataset.name, analysis.settings.dim, analysis.result.bandwidth) == ("spiral", 1, 0.3)
    assert abs(np.corrcoef(analysis.result.embedding[:, 0], analysis.dataset.truth[:, 0])[0, 1]) > 0.99


def test_version_1_gains_a_verdict_and_loses_nothing():
    result = load_analysis(SAMPLE).result
    assert (result.sound, result.suggested_bandwidth) == (not result.notes, None)
    with np.load(SAMPLE) as stored:
        for name in (name for name in stored if name.startswith("result.")):
            assert np.array_equal(getattr(result, name.removeprefix("result.")), stored[name])


def test_version_2_still_opens():
    result = load_analysis(SAMPLE.with_name("version2.ridgeviz")).result
    assert (result.bandwidth, result.sound, result.notes[0][:26]) == (1.5, False, "The bandwidth is too large")
    assert 0.2 < result.suggested_bandwidth < 0.5


@pytest.mark.parametrize("version", [1, 2])
def test_earlier_versions_have_one_bandwidth_no_clutter_and_no_checks(version):
    result = load_analysis(SAMPLE.with_name(f"version{version}.ridgeviz")).result
    assert result.local_bandwidths.tolist() == [result.bandwidth] * len(result.ridge)
    assert result.inlier_weights.tolist() == [1] * len(result.ridge)
    assert result.checks == {}


def test_version_3_holds_local_bandwidths_inlier_weights_and_checks():
    result = load_analysis(SAMPLE.with_name("version3.ridgeviz")).result
    assert result.local_bandwidths.max() > 2 * result.local_bandwidths.min()
    assert np.median(result.local_bandwidths) == pytest.approx(result.bandwidth)
    assert result.inlier_weights.min() < 0.5 < np.median(result.inlier_weights)
    assert result.checks["voids"] == (0, 0.1)


def test_an_analysis_comes_back_whole(tmp_path):
    before = analyse_dataset(load_dataset("mnist-ones", size=200), bandwidth=np.float64(1))
    save_analysis(tmp_path / "ones", before)
    after = load_analysis(tmp_path / "ones")
    for part in ("dataset", "settings", "result"):
        np.testing.assert_equal(vars(getattr(after, part)), vars(getattr(before, part)))


def test_unusable_analyses_are_refused(monkeypatch):
    data, settings, result = vars(load_analysis(SAMPLE)).values()
    with pytest.raises(InputError, match="damaged"):
        saved.read_analysis(SAMPLE.read_bytes()[:-50])
    with pytest.raises(InputError, match="do not fit"):
        saved.read_analysis(saved.analysis_bytes(data, settings, replace(result, ridge=result.ridge[1:])))
    for name in ("local_bandwidths", "inlier_weights"):
        with pytest.raises(InputError, match="impossible"):
            saved.read_analysis(saved.analysis_bytes(data, settings, replace(result, **{name: -result.density})))
    with pytest.raises(InputError, match="unpickling"):
        saved.read_analysis(saved.analysis_bytes(data, settings, replace(result, ridge=result.ridge.astype(object))))
    with monkeypatch.context() as patch:
        patch.setattr(saved, "VERSION", saved.VERSION + 1)
        newer = saved.analysis_bytes(data, settings, result)
    with pytest.raises(InputError, match="Upgrade"):
        saved.read_analysis(newer)


def test_the_export_has_every_row_exact_numbers_and_no_formula():
    analysis = load_analysis(SAMPLE)
    kept = np.insert(analysis.dataset.kept, 2, False)
    texts = np.resize(["=1+1", "-2.5", 'a,"b"\nc', "@x", "-cmd"], len(kept))
    data = replace(analysis.dataset, kept=kept, columns={"=name": texts, "u1": -np.arange(len(kept))})
    header, *rows = csv.reader(io.StringIO(b"".join(coordinate_chunks(data, analysis.result)).decode()))
    assert header == ["u1", "basin", "piece", "converged", "ridge1", "ridge2", "'=name", "u1 (2)"]
    assert rows.pop(2) == [""] * 6 + ['a,"b"\nc', "-2"]
    assert [row[6] for row in rows[:4]] == ["'=1+1", "-2.5", "'@x", "'-cmd"]
    assert [float(row[0]) for row in rows] == analysis.result.embedding[:, 0].tolist()


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    def interrupted():
        with atomic_write(tmp_path / "out") as stream:
            stream.write(b"new")
            raise KeyboardInterrupt

    (tmp_path / "out").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
