import csv
import io
import signal
import subprocess
import sys

import numpy as np
import pytest
from scipy.stats import spearmanr

from ridgeviz import analyse_dataset, load_analysis, load_dataset
from ridgeviz.cli import main
from ridgeviz.cli.arguments import parse
from ridgeviz.data.builtin.catalogue import BUILTINS


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*argv):
        try:
            status = main(list(map(str, argv)))
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def column(text, name):
    return np.array([float(row[name] or "nan") for row in csv.DictReader(io.StringIO(text))])


def start(*argv):
    return subprocess.Popen([sys.executable, *argv], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def test_a_built_in_gives_the_librarys_result_and_can_be_saved(run):
    options = ["--size", 300, "--noise", 0.05, "--seed", 3, "--solver", "rkf45", "--method", "charts", "--no-debias"]
    status, out, _ = run("unwrap", "spiral", *options, "--save", "a.ridgeviz")
    data = load_dataset("spiral", size=300, noise=0.05, seed=3)
    expected = analyse_dataset(data, solver="rkf45", method="charts", debias=False)
    assert (status, out.splitlines()[0]) == (0, "u1,basin,piece,converged,ridge1,ridge2")
    assert np.array_equal(column(out, "u1"), expected.result.embedding[:, 0])
    assert load_analysis("a.ridgeviz").settings == expected.settings
    assert run("unwrap", "a.ridgeviz", "-q")[1] == out


def test_a_file_gets_its_dimension_estimated_and_keeps_incomplete_rows(run, tmp_path):
    points = load_dataset("helix").points
    points[7, 1] = np.nan
    np.savetxt("helix.txt", points)
    status, out, err = run("unwrap", "helix.txt", "-o", "flat.csv")
    assert (status, out) == (0, "")
    assert all(words in err for words in ("1 of 2,000 rows", "estimated as 1", "period"))
    assert np.flatnonzero(np.isnan(column((tmp_path / "flat.csv").read_text(), "u1"))).tolist() == [7]


def test_root_adds_distances_after_all_other_columns_and_counts_input_rows(run, tmp_path):
    tree = load_dataset("tree")
    table = np.insert(np.c_[tree.points, tree.truth[:, 0]], 0, [np.nan, 0, 0], axis=0)
    np.savetxt("tree.csv", table, delimiter=",", header="x,y,distance", comments="")
    root, options = tree.truth[:, 0].argmin() + 2, ("unwrap", "tree.csv", "--columns", "x,y")
    status, out, err = run(*options, "--root", root)
    assert (status, out.splitlines()[0]) == (0, "u1,basin,piece,converged,ridge1,ridge2,distance (2),distance")
    distances = column(out, "distance")
    assert np.isnan(distances[0])
    assert distances[root - 1] == pytest.approx(0, abs=1e-3)
    assert spearmanr(distances[1:], tree.truth[:, 0])[0] > 0.99
    assert "7 branches" in err
    assert "warning" not in err
    assert "lacks a coordinate" in run(*options, "--root", 1)[2]


def test_compare_scores_each_method_against_the_truth(run):
    status, out, _ = run("compare", "spiral", "--size", 300, "--methods", "global,pca,isomap", "--neighbours", 1)
    ours, pca, disconnected = column(out, "error")
    assert status == 0
    assert ours < 0.1 < pca
    assert np.isnan(disconnected)


def test_pca_replaces_an_image_sets_own(run):
    assert "ridge5,slant,ink,image" in run("unwrap", "mnist-ones", "--size", 200, "--pca", 5)[1]


@pytest.mark.parametrize(
    ("name", "options", "rows"),
    [
        ("Earthquakes_20201001-20210331.csv", "--columns longitude,latitude", 15049),
        ("SDSS_gal_z005.survey_ascii", "", 22709),
        ("tectonic_boundaries.csv", "", 12321),
        ("guo_qpcr.csv", "--pca 3 --dim 1", 437),
        ("frey_rawface.mat", "--transpose --pca 2", 1965),
        ("exp_train.txt", "--transpose --pca 3 --dim 1", 356),
    ],
)
def test_public_files(run, shared_data, name, options, rows):
    status, out, _ = run("unwrap", shared_data / name, *options.split())
    assert (status, np.isfinite(column(out, "u1")).sum()) == (0, rows)
    if name == "exp_train.txt":
        assert abs(spearmanr(column(out, "u1"), np.loadtxt(shared_data / "time_train.txt")[:, 0])[0]) >= 0.92


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("unwrap swissroll", "Did you mean swiss-roll"),
        ("unwarp spiral", "Did you mean 'unwrap'"),
        ("absent.csv", "neither a file"),
        ("unwrap spiral --dim 3", "dimension"),
        ("unwrap spiral --bandwidth nan", "positive number"),
        ("unwrap spiral --bandwidth wide", "auto or knn"),
        ("unwrap spiral --root 0", "from 1 to 1,000"),
        ("unwrap spiral --root 1001", "from 1 to 1,000"),
        ("unwrap spiral --pca 7", "PCA"),
        ("unwrap spiral --transpose", "does not apply"),
        ("unwrap spiral -o absent/out.csv", "folder"),
        ("unwrap in.csv --columns x,w", "no column 'w'"),
        ("unwrap in.csv --noise 1", "does not apply"),
        ("unwrap in.csv -o in.csv", "overwrite"),
        ("compare spiral --methods magic", "isomap"),
        ("--port 70000", "65535"),
    ],
)
def test_bad_input_ends_with_status_2(run, tmp_path, command, cause):
    (tmp_path / "in.csv").write_text("x,y\n1,5\n3,2\n4,4\n7,1\n")
    status, out, err = run(*command.split())
    assert (status, out) == (2, "")
    assert cause in err


def test_serving_is_the_default():
    assert parse([]).command == "serve"
    arguments = parse(["points.csv", "--port", "9000"])
    assert (arguments.command, arguments.file, arguments.port) == ("serve", "points.csv", 9000)


def test_help_names_every_built_in_and_loads_no_numerics():
    out, imports = start("-X", "importtime", "-m", "ridgeviz", "unwrap", "--help").communicate()
    assert all(name in "".join(out.split()) for name in BUILTINS)
    assert "numpy" not in imports


def test_a_closed_pipe_ends_quietly():
    with start("-m", "ridgeviz", "unwrap", "spiral", "--size", "5000", "-q") as process:
        assert process.stdout.readline().startswith("u1,")
        process.stdout.close()
        assert "Error" not in process.stderr.read()
        assert process.wait() == 141


def test_ctrl_c_ends_quietly_and_writes_nothing(tmp_path):
    with start("-m", "ridgeviz", "unwrap", "swiss-roll", "--size", "500000", "-o", tmp_path / "out.csv") as process:
        assert "points" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
        assert process.wait() == 130
    assert not list(tmp_path.iterdir())
