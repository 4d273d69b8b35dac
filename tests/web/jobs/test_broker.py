"""The same callbacks on Celery workers, through a real Redis."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import ExitStack

import numpy as np
import pytest
from redis import Redis as Client

from ridgeviz import RidgeUnwrapper, load_dataset
from tests.harness.servers import Redis, Server, Worker, wait_for
from tests.harness.visitor import Visitor, flat_points

pytestmark = pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")

SMALL_VALUES = ("--proto-max-bulk-len", "1mb")  # in the place of the usual 512 MB


def test_workers_share_uploads_and_results_and_survive_a_death(require, tmp_path):
    require(shutil.which("redis-server"), "redis-server")
    with ExitStack() as running:
        redis = running.enter_context(
            Redis("--maxmemory", "400mb", "--maxmemory-policy", "volatile-ttl", *SMALL_VALUES)
        )
        # Each has a cache folder of its own, as on separate machines.
        server = running.enter_context(Server(RIDGEVIZ_BROKER=redis.url, RIDGEVIZ_CACHE=str(tmp_path / "web")))
        visitor, points = Visitor(server.url), load_dataset("swiss-roll", size=700).points
        visitor.order({"task": "dataset", "query": ""})
        wait_for(lambda: visitor.poll() or visitor.stages, "a status")
        assert visitor.stages == ["Waiting for the server"]
        assert visitor.fetch("/health") == (503, b"No Celery worker answers.")
        client = Client.from_url(redis.url)
        assert client.rpop("ridgeviz")  # as a worker would that took the job from the queue, and died before it began
        workers = [running.enter_context(Worker(redis, name, RIDGEVIZ_CACHE=str(tmp_path / name))) for name in "ab"]
        assert wait_for(visitor.poll, "the job to be sent again", 90)["error"] is None
        assert visitor.fetch("/health") == (200, b"ok")

        np.save(tmp_path / "roll.npy", points)
        query = visitor.upload("roll.npy", (tmp_path / "roll.npy").read_bytes())
        assert np.allclose(flat_points(visitor.see(query)), RidgeUnwrapper().fit_transform(points), atol=1e-3)

        def busy():
            return [worker for worker in workers if worker.log.count("] received") > worker.log.count("] succeeded")]

        slow = {"task": "fit", "query": "size=1000000&solver=rkf45"}
        wait_for(lambda: not busy(), "idle workers")
        visitor.order({"task": "fit", "query": "size=40000"})
        (victim,) = wait_for(busy, "the job to start")
        victim.kill()
        assert visitor.wait()["error"] is None
        assert len(flat_points(visitor.see("size=40000"))) == 10_000  # a result of several megabytes

        # A full Redis costs old results alone, even while a job runs.
        visitor.order({"task": "fit", "query": "size=9000"})
        client.config_set("maxmemory", "20mb")
        for index in range(60):
            client.set(f"old result {index}", bytes(500_000), ex=24 * 3600 - 600)
        assert visitor.wait()["error"] is None
        assert client.info()["evicted_keys"] > 0
        assert client.ttl("ridgeviz:secret") == -1
        client.config_set("maxmemory", "400mb")

        # The one that is left drops a job that is no longer wanted.
        visitor.order(slow)
        wait_for(lambda: not client.exists("ridgeviz:waiting"), "the other worker")
        visitor.order({"task": "fit", "query": f"{query}&h=2"})
        assert visitor.wait()["error"] is None
        wanted = RidgeUnwrapper(bandwidth=2).fit_transform(points)
        assert np.allclose(flat_points(visitor.see(f"{query}&h=2")), wanted, atol=1e-3)

        # A spare job leaves the one worker to a real job.
        other = Visitor(server.url)
        wait_for(lambda: json.loads(other.fetch("/sketch?seed=31")[1])["needed"], "a quiet server")
        other.order(slow | {"spare": True})
        wait_for(lambda: not client.exists("ridgeviz:waiting"), "the spare job")
        assert not visitor.see(f"{query}&h=2.2").get("error")
        assert other.wait()["gaveWay"]

        redis.kill()
        assert "Redis" in visitor.see(query)["error"]
        assert not server.stop()


STALE_COPY = """
from ridgeviz.web.jobs.celery import job_state
from ridgeviz.web.jobs.celery.task import _Run, job_task
job_state.create("key", order := {"task": "dataset", "query": ""})
job_state.stamp("key", "sent", attempt=2)
job_task("key", 1)
_Run("key", order, 1)._beat()
print(*job_state.stamp("key", "polled"))
"""


def test_a_stale_copy_of_a_job_leaves_no_sign_of_life(require):
    require(shutil.which("redis-server"), "redis-server")
    with Redis() as redis:
        environment = os.environ | {"RIDGEVIZ_BROKER": redis.url}
        fields = subprocess.check_output([sys.executable, "-c", STALE_COPY], env=environment, text=True)
    assert set(fields.split()) == {"order", "attempt", "sent", "polled"}
