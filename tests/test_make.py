"""`make run` finds a Python that is new enough, or says that there is none."""

import os
import subprocess
import sys

from tests.harness.servers import ROOT

OLD_PYTHON = '#!/bin/sh\n[ "$1" = --version ] && echo Python 3.9.6\n'


def old_python(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(OLD_PYTHON)
    path.chmod(0o755)


def make_venv(folder, **variables):
    environment = {"PATH": f"{folder / 'bin'}{os.pathsep}/usr/bin{os.pathsep}/bin", "HOME": str(folder), **variables}
    return subprocess.run([ROOT / ".ci" / "venv"], cwd=folder, env=environment, capture_output=True, text=True)


def test_an_old_python_is_named_as_the_cause(tmp_path):
    old_python(tmp_path / "bin" / "python3")
    ended = make_venv(tmp_path, PYTHON="python3")
    assert ended.returncode == 1
    assert "needs Python 3.11 or later, and python3 is Python 3.9.6" in ended.stderr
    assert not (tmp_path / ".venv").exists()


def test_a_newer_python_is_found_and_replaces_an_old_environment(tmp_path):
    for path in ("bin/python3", ".venv/bin/python"):
        old_python(tmp_path / path)
    (tmp_path / "bin" / "python3.13").symlink_to(os.path.realpath(sys.executable))
    assert make_venv(tmp_path).returncode == 0
    version = subprocess.run([tmp_path / ".venv/bin/python", "--version"], capture_output=True, text=True).stdout
    assert version.split()[1] == sys.version.split()[0]
