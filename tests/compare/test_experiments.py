import json

from experiments.__main__ import EXPERIMENTS, main


def test_quick_mode_writes_every_picture_and_its_numbers(tmp_path):
    names = [name for name in EXPERIMENTS if name != "frey-faces"]
    assert main(["--quick", "--out", str(tmp_path), *names]) == 0
    for name in names:
        assert (tmp_path / f"{name}.png").stat().st_size > 2000
        assert json.loads((tmp_path / f"{name}.json").read_text())
