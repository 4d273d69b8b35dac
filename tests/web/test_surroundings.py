"""The server works whatever else is in the user's folder and process, and serves a crowd's pictures first."""

import subprocess
import sys

from tests.harness.servers import PATIENCE, ROOT, Server, wait_for
from tests.harness.visitor import Visitor

SHOW_THEN_POOL = """
import multiprocessing, webbrowser, numpy, ridgeviz
webbrowser.open = print
ridgeviz.show(numpy.eye(5), block=False)
pool = multiprocessing.get_context("fork").Pool(1)
"""


def test_jobs_pass_over_a_random_py_in_the_working_folder_and_a_crowd_gets_its_pictures_first(tmp_path):
    for name in ("random", "socket", "numpy"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('not the real module')")
    with Server(root=tmp_path, PYTHONPATH=str(ROOT), RIDGEVIZ_JOBS="1") as server:
        blocker, first, second = (Visitor(server.url) for _ in range(3))
        assert first.see("size=300&seed=77")["drawn"]

        def queue(*orders):
            blocker.order({"task": "unwrap", "query": "size=1000000"})
            for visitor, bandwidth in orders:
                visitor.order({"task": "verdict", "query": f"size=300&seed=77&h={bandwidth}"})
            blocker.order(None)  # which cancels its job

        def needs(bandwidth):
            picture = blocker.ask({"query": f"size=300&seed=77&h={bandwidth}"})
            return picture["drawn"], [job["task"] for job in picture["needed"]]

        queue((first, 3.01), (second, 3.02))
        wait_for(first.poll, "the first picture")
        wait_for(second.poll, "the second picture")
        assert needs(3.01) == (True, ["verdict"])  # another job waited, so the verdict was put off
        assert needs(3.02) == (True, [])


def test_python_ends_though_a_pool_was_opened_after_show():
    assert subprocess.run([sys.executable, "-c", SHOW_THEN_POOL], timeout=PATIENCE).returncode == 0
