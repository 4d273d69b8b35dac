"""A link to an upload colours by the column that it meant."""

import io

import numpy as np
import pandas as pd
import pytest

from ridgeviz import load_dataset
from ridgeviz.web.server.callbacks import draw
from ridgeviz.web.tasks import Request, compute
from ridgeviz.web.tasks.datasets import keep_upload

POINTS = pd.DataFrame(load_dataset("half-cylinder", size=200).points, columns=list("xyz"))
COLOURS = pd.DataFrame(np.random.default_rng(0).integers(0, 255, (200, 3)), columns=["red", "green", "blue"])
SCAN = POINTS.join(COLOURS).assign(part=list("ab") * 100, **{"seen, by": list("cd") * 100})


def drawn(query, view="explore"):
    while (reply := draw({"view": view, "query": query}))["needed"]:
        compute(Request.read(reply["needed"][0]))
    return reply


def colour(reply):
    menu = reply["props"]["field-colour"]
    return next(option["label"] for option in menu["options"] if option["value"] == menu["value"])


@pytest.fixture(scope="module")
def scan():
    return keep_upload("scan.csv", SCAN.to_csv(index=False).encode())


@pytest.mark.parametrize(
    ("fields", "meant"),
    [
        ("v=1&colour=column1", "part"),
        ("v=1&colour=x5", "green"),
        ("v=1&colour=column1&columns=1-3", "red"),
        ("v=3&numbering=1&colour=column2", "seen, by"),
        ("v=2&colour=column1", "red"),
        ("v=2&colour=x2", "y"),
        ("v=3&colour=column:part", "part"),
        ("v=3&colour=column:red&columns=1-4", "red"),
        ("v=3&colour=column:seen%252C+by", "seen, by"),
    ],
)
def test_a_link_finds_its_column(scan, fields, meant):
    reply = drawn(f"dataset={scan}&{fields}")
    assert (colour(reply), reply.get("error")) == (meant, None)
    assert reply["props"]["field-colour"]["value"].startswith("column:")


def test_a_link_whose_column_cannot_be_told_says_so():
    POINTS.assign(batch=pd.Categorical([1, 2] * 100), part=SCAN["part"]).to_parquet(stream := io.BytesIO())
    reply = drawn(f"v=1&dataset={keep_upload('points.parquet', stream.getvalue())}&colour=column1")
    assert "cannot be told" in reply["error"]
    assert colour(reply) == "First flat coordinate"
