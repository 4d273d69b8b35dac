"""The same callbacks on Celery workers, through a real Redis."""

import shutil
from contextlib import ExitStack

import numpy as np
import pytest

from ridgeviz import RidgeUnwrapper, load_dataset
from tests.harness.servers import Redis, Server, Worker, wait_for
from tests.harness.visitor import Visitor, flat_points

pytestmark = pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")


def test_workers_share_uploads_and_results_and_survive_a_death(require, tmp_path):
    require(shutil.which("redis-server"), "redis-server")
    with ExitStack() as running:
        redis = running.enter_context(Redis())
        # Each has a cache folder of its own, as on separate machines.
        server = running.enter_context(Server(RIDGEVIZ_BROKER=redis.url, RIDGEVIZ_CACHE=str(tmp_path / "web")))
        visitor, points = Visitor(server.url), load_dataset("swiss-roll", size=700).points
        visitor.order({"task": "dataset", "query": ""})
        assert visitor.poll() is None
        assert visitor.stages == ["Waiting for the server"]
        workers = [running.enter_context(Worker(redis, name, RIDGEVIZ_CACHE=str(tmp_path / name))) for name in "ab"]
        assert visitor.wait()["error"] is None

        np.save(tmp_path / "roll.npy", points)
        query = visitor.upload("roll.npy", (tmp_path / "roll.npy").read_bytes())
        assert np.allclose(flat_points(visitor.see(query)), RidgeUnwrapper().fit_transform(points), atol=1e-3)

        def busy():
            return [worker for worker in workers if worker.log.count("] received") > worker.log.count("] succeeded")]

        slow = {"task": "unwrap", "query": "size=1000000&solver=rkf45"}
        wait_for(lambda: not busy(), "idle workers")
        visitor.order(slow)
        wait_for(lambda: visitor.poll() or "Projecting" in visitor.stages[-1:], "the job to get going")
        (victim,) = busy()
        victim.kill()
        assert "stopped unexpectedly" in visitor.wait()["error"]

        # The one that is left drops a job that is no longer wanted.
        visitor.order(slow)
        wait_for(lambda: visitor.poll() or "Waiting" not in visitor.stages[-1], "the other worker")
        visitor.order({"task": "unwrap", "query": f"{query}&h=2"})
        assert visitor.wait()["error"] is None
        wanted = RidgeUnwrapper(bandwidth=2).fit_transform(points)
        assert np.allclose(flat_points(visitor.see(f"{query}&h=2")), wanted, atol=1e-3)

        # A spare job leaves the one worker to a real job.
        other = Visitor(server.url)
        wait_for(lambda: b"unwrap" in other.fetch("/sketch?seed=31")[1], "a quiet server")
        other.order(slow | {"spare": True})
        wait_for(lambda: other.poll() or "Waiting" not in other.stages[-1], "the spare job")
        assert not visitor.see(f"{query}&h=2.2").get("error")
        assert other.wait()["gaveWay"]

        redis.kill()
        assert "Redis" in visitor.see(query)["error"]
        assert not server.stop()
