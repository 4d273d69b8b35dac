"""Local jobs: their admission, their cancelling and their end, with forked processes and with spawned ones."""

import json
import os
import resource
import signal
import subprocess
import sys
from contextlib import nullcontext, suppress

import psutil
import pytest

from ridgeviz.web.common import limits, machine
from tests.harness.servers import ROOT, Server, wait_for
from tests.harness.visitor import Visitor

SLOW = {"task": "fit", "query": "size=600000&solver=rkf45"}
QUICK = {"task": "dataset", "query": ""}


@pytest.fixture(scope="module", params=["fork", "spawn"])
def server(request):
    settings = {"RIDGEVIZ_START_METHOD": request.param, "RIDGEVIZ_JOBS": "2", "RIDGEVIZ_MEMORY_MB": "1200"}
    with Server(**settings) as started:
        assert not Visitor(started.url).see("size=200").get("error")
        started.forks = request.param == "fork"
        yield started
        assert not started.stop()
        assert "Traceback" not in started.log


def reach(visitor, stage):
    visitor.stages.clear()
    wait_for(lambda: visitor.poll() or any(each.startswith(stage) for each in visitor.stages), stage)
    assert visitor.stages[-1].startswith(stage)


def test_an_interrupted_job_stops_itself_and_its_process_stays_warm(server):
    visitor = Visitor(server.url)
    visitor.order({"task": "fit", "query": "size=19000&h=1&solver=rkf45&hessian=density"})
    reach(visitor, "Projecting")
    working = min(server.jobs("running") or server.jobs(), key=psutil.Process.create_time)
    visitor.order(QUICK)
    assert not visitor.wait()["error"]
    with suppress(psutil.NoSuchProcess) if server.forks else nullcontext():  # a fork is soon replaced
        wait_for(lambda: working.status() == "sleeping", "the job to stop", 20)


def test_a_spare_job_gives_way_to_a_real_one(server):
    visitor, other = Visitor(server.url), Visitor(server.url)
    wait_for(lambda: json.loads(other.fetch("/sketch?seed=31&h=2")[1])["needed"], "a quiet server")
    visitor.order(SLOW | {"spare": True})
    assert visitor.poll() is None
    other.order(SLOW)
    assert visitor.wait()["gaveWay"]
    visitor.order(QUICK | {"spare": True})
    assert visitor.wait()["gaveWay"]
    assert json.loads(visitor.fetch("/sketch?seed=31&h=2")[1]) == {"needed": []}
    other.order(QUICK)
    assert not other.wait()["error"]


def test_jobs_wait_for_memory_or_a_core_and_one_that_can_never_fit_is_refused(server):
    first, second, third, fourth = visitors = [Visitor(server.url) for _ in range(4)]
    first.order({"task": "fit", "query": "size=1000000"})
    assert "About 820,000 points would fit" in first.poll()["error"]
    first.order(SLOW)
    second.order(SLOW)
    reach(second, "Waiting for the server")
    third.order(QUICK)
    assert not third.wait()["error"]
    # This job is small, and must outlast the fourth visitor's first poll, which a crowded server holds for seconds.
    third.order({"task": "rival", "query": "rival=mvu&size=2500&k=100"})
    fourth.order(QUICK)
    reach(fourth, "Waiting for the server")
    for visitor in visitors:
        visitor.order(QUICK)
    assert not any(visitor.wait()["error"] for visitor in visitors)


def test_a_job_is_not_lost_with_a_process_that_died_idle(server):
    visitor = Visitor(server.url)
    visitor.order(QUICK)
    assert not visitor.wait()["error"]
    wait_for(lambda: json.loads(visitor.fetch("/sketch?seed=31&h=2")[1])["needed"], "a quiet server")
    server.signal_jobs(signal.SIGSTOP)  # so that they seem alive, as they do for a moment after they are killed
    visitor.order(QUICK)
    answer = visitor.poll()
    server.signal_jobs(signal.SIGKILL, "stopped")
    assert not (answer or visitor.wait())["error"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can set another process's limits")
def test_out_of_files_health_fails_and_the_cause_is_told_and_logged(server):
    visitor, pid = Visitor(server.url), server.process.pid
    usual = resource.prlimit(pid, resource.RLIMIT_NOFILE)

    def error_with_no_process():
        """None while a process that was already being started still takes the job, or is killed half way."""
        server.signal_jobs(signal.SIGKILL)
        visitor.order(QUICK)
        error = visitor.wait()["error"]
        return None if "a new process ended" in str(error) else error

    resource.prlimit(pid, resource.RLIMIT_NOFILE, (8, usual[1]))
    try:
        assert "Too many open files" in wait_for(error_with_no_process, "a job to fail")
        assert visitor.fetch("/health")[0] == 503
    finally:
        resource.prlimit(pid, resource.RLIMIT_NOFILE, usual)
    assert "Too many open files" in server.log
    assert wait_for(lambda: visitor.fetch("/health")[0] == 200, "the server to recover")


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_in_mid_job_leaves_no_process(how):
    with Server() as server:
        Visitor(server.url).order(SLOW)
        wait_for(server.jobs, "the job to start")
        assert not server.stop(how)
        assert "Traceback" not in server.log


def test_a_containers_memory_quota_counts(tmp_path, monkeypatch):
    (tmp_path / "memory.max").write_text("2000000000\n")
    monkeypatch.setattr(machine, "CGROUPS", tmp_path)
    monkeypatch.setattr(limits, "MEMORY_BYTES", 0)
    assert machine.job_memory.__wrapped__() == 0.9 * 2e9 - machine.SERVER_BYTES


@pytest.mark.parametrize("writable", [True, False])
def test_with_no_folder_for_numbas_cache_ours_serves_or_none(tmp_path, writable):
    # No folder can be made inside a file, even by root.
    (blocked := tmp_path / "file").touch()
    (tmp_path / "__pycache__").touch()
    (tmp_path / "loop.py").write_text(
        "from ridgeviz.density.numba_cache import cached\nf = cached()(lambda x: x + 1)\n"
    )
    folders = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked / "inside"))
    folders |= {"RIDGEVIZ_CACHE": str((tmp_path if writable else blocked) / "ours"), "PYTHONPATH": str(ROOT)}
    code = "import loop; assert loop.f(1) == 2"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=os.environ | folders, check=True)
    assert bool(list(tmp_path.glob("ours/kernels/**/*.nbi"))) == writable


def test_the_server_loads_no_library_that_only_jobs_need():
    code = "import sys, app; assert not {'numba', 'sklearn', 'scipy.stats'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)
