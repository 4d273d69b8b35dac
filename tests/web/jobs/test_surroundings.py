"""The server works whatever else is in the user's folder and process."""

import shutil
import subprocess
import sys

from tests.harness.servers import PATIENCE, ROOT, Server
from tests.harness.visitor import Visitor

SHOW_THEN_POOL = """
import multiprocessing, webbrowser, numpy, ridgeviz
webbrowser.open = print
ridgeviz.show(numpy.eye(5), block=False)
pool = multiprocessing.get_context("fork").Pool(1)
"""


def test_jobs_pass_over_a_random_py_in_the_working_folder(tmp_path):
    for name in ("random", "socket", "numpy"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('not the real module')")
    with Server(root=tmp_path, PYTHONPATH=str(ROOT), RIDGEVIZ_JOBS="1") as server:
        assert Visitor(server.url).see("size=300&seed=77")["drawn"]


def test_the_children_of_a_second_checkout_run_its_code_and_not_the_installed_one(tmp_path):
    (tmp_path / "ridgeviz").mkdir()
    (tmp_path / "ridgeviz" / "__init__.py").touch()
    shutil.copytree(ROOT / "ridgeviz" / "common", tmp_path / "ridgeviz" / "common")
    child = "[sys.executable, '-c', 'import ridgeviz; print(ridgeviz.__file__)']"
    code = "import subprocess, sys, ridgeviz.common.resources as own; "
    code += f"subprocess.run({child}, env=own.child_environment())"
    found = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert found.stdout.startswith(str(tmp_path))


def test_python_ends_though_a_pool_was_opened_after_show():
    assert subprocess.run([sys.executable, "-c", SHOW_THEN_POOL], timeout=PATIENCE).returncode == 0
