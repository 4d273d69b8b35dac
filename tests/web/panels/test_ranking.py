"""The ranking of columns, and the user's own embeddings in Compare."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from ridgeviz import load_dataset
from ridgeviz.web.panels.ranked_columns import ranking
from tests.harness.servers import Server
from tests.harness.visitor import Visitor


def test_a_score_is_the_share_of_the_variance_between_the_groups():
    groups = np.array([0, 0, 1, 1, -1])
    columns = np.array([[7, 7, 7, 7, 0], [0, 2, 2, 4, 99], [5, 5, 0, 0, 3], [0, 1, 0, 1, 0]]).T
    found = ranking(sparse.csr_array(columns), groups, ["lower", "higher"], 9)
    assert found == [(2, pytest.approx(1), "lower"), (1, pytest.approx(0.5), "higher")]
    assert ranking(sparse.csr_array(columns), np.zeros(5, int), ["lower"], 9) == []


def buttons(component):
    if isinstance(component, dict):
        own = [component["props"]] if "data-set" in component.get("props", {}) else []
        return own + [found for part in component.values() for found in buttons(part)]
    return [found for part in component for found in buttons(part)] if isinstance(component, list) else []


def test_a_lasso_ranks_the_columns_and_outlasts_a_click_and_an_own_embedding_is_scored():
    roll = load_dataset("swiss-roll", size=500)
    frame = pd.DataFrame(np.hstack([roll.points, roll.truth]), columns=["x", "y", "z", "map_1", "map_2"])
    frame["middle"] = 1e9 + (abs(roll.truth[:, 0] - roll.truth[:, 0].mean()) < 15) + np.linspace(0, 0.01, 500)
    with Server() as server:
        visitor = Visitor(server.url)
        query = visitor.upload("roll.csv", frame.to_csv(index=False).encode()) + "&columns=1-3&dim=2"
        picture = visitor.see(f"{query}&rank=chosen&lasso=-15,-99,15,-99,15,99,-15,99")
        best = buttons(picture["props"]["lineages"])[0]
        assert best["title"] == "Plot middle"
        changes = json.loads(best["data-set"])
        changes["lasso"] = ",".join(map(str, changes["lasso"]))
        plotted = visitor.see(f"{query}&rank=chosen&" + "&".join(f"{name}={x}" for name, x in changes.items()))
        assert plotted["paints"]["chosen"] == picture["paints"]["chosen"]

        query += "&own=embedding1,column2,column3"
        for job in visitor.ask({"view": "compare", "query": query})["needed"]:
            if job["task"] != "own":
                continue
            visitor.order(job)
            assert visitor.wait()["error"] is None
        assert {"embedding1", "columns"} <= visitor.ask({"view": "compare", "query": f"{query}&sort=seconds"})[
            "tiles"
        ].keys()
        scores = pd.read_csv(io.BytesIO(visitor.fetch(f"/download/compare.scores?{query}")[1]), index_col="method")
        assert scores.loc["map", "folds"] < 1.2 < scores.loc["map_2, middle", "folds"]
