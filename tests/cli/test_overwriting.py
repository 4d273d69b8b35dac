"""No command writes over a file of the user's that it was not told to."""

import pytest

from ridgeviz.cli import main
from ridgeviz.web.static_site import site


def test_the_input_is_known_under_another_name(tmp_path, capsys):
    """A hard link stands for the same name in other letters, on a disk that ignores case."""
    source, other = tmp_path / "Cells.csv", tmp_path / "same.csv"
    source.write_text(text := "".join(f"{row}.5,{row * row}\n" for row in range(30)))
    other.hardlink_to(source)
    assert main(["unwrap", str(source), "-o", str(other)]) == 2
    assert main(["unwrap", str(source), "-o", str(tmp_path / "out"), "--save", str(tmp_path / "OUT")]) == 2
    assert capsys.readouterr().err.count("would overwrite") == 2
    assert other.read_text() == text


@pytest.mark.parametrize("name", ["index.html", "compare.html", "plotly.js", "pictures/spiral.js"])
def test_export_refuses_to_write_over_the_users_files(tmp_path, capsys, name):
    (tmp_path / "pictures").mkdir()
    (tmp_path / name).write_text("mine")
    assert main(["export", str(tmp_path)]) == 2
    assert f"would overwrite '{name}'" in capsys.readouterr().err
    assert (tmp_path / name).read_text() == "mine"


def test_export_leaves_out_a_dataset_and_can_be_repeated_beside_other_files(tmp_path, monkeypatch):
    export = site.export
    monkeypatch.setattr(site, "export", lambda *given: export(*given, lessons=1, compared_points=100))
    monkeypatch.setattr(site, "STRIDE", 20)
    (tmp_path / "pictures").mkdir()
    (tmp_path / "pictures" / "frey-faces.js").write_text('stills["frey-faces"] = "";')
    (tmp_path / "README.md").write_text("mine")
    assert main(["export", str(tmp_path), *(f"--leave-out={name}" for name in site.DATASETS if name != "spiral")]) == 0
    scripts = {path.stem for path in (tmp_path / "pictures").iterdir()}
    assert scripts == {"spiral", "compare-spiral", "lesson-1", "article"}
    assert (tmp_path / "README.md").read_text() == "mine"
    site.check_folder(tmp_path)
