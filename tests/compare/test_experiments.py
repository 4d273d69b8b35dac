"""Each experiment, on fewer points, bears out the claim that docs/paper.md makes of it."""

import json

import numpy as np
import pytest

from experiments.__main__ import EXPERIMENTS, main


def follows_the_curve(found):
    curves = found["orthogonal"]
    return curves["order"] > 0.98 and curves["length"] == pytest.approx(found["true length"], rel=0.12)


def has_its_least_error_in_the_middle(found):
    row = found["noise variance 0.05"]
    return row["h²"][np.argmin(row["paper's ridge"])] in (0.25, 0.5) and row["corrected ridge"][-1] < 0.01


def best(found):
    return min(found, key=lambda method: found[method]["error"])


CLAIMS = {
    "helix": lambda found: min(found["ridge by bandwidth"].values()) < found["data"] / 4,
    "half-cylinder": lambda found: found["h = 0.04"]["modes"] > 100 and found["h = 0.5"]["radius"] < 0.94,
    "table-1": has_its_least_error_in_the_middle,
    "crescent": follows_the_curve,
    "arc": lambda found: found["orthogonal"]["error"] < 0.06,
    "spiral": lambda found: follows_the_curve(found) and found["orthogonal"]["modes"] > 1,
    "mnist": lambda found: found["slant"] > 0.98 and found["ink"] > 0.7,
    "frey-faces": lambda found: found["automatic"]["pieces"] == 1,
    "out-of-sample": lambda found: (
        found["after, not flagged"] < found["squared error before"] / 50
        and found["share flagged of those 0.2 below the rim"] > 0.95
    ),
    "geodesics": lambda found: all(surface["median length error"] < 0.01 for surface in found.values()),
    "swiss-roll": lambda found: found["global"]["error"] < found["charts"]["error"] < 0.04,
    "autoencoder": lambda found: found["charts"]["slant"] > 0.95 > 0.5 > found["charts"]["ink"],
    "compare-mnist": lambda found: min(method["slant"] for method in found.values()) > 0.85,
    "compare-cylinder": lambda found: best(found) == "global" and found["charts"]["error"] > found["isomap"]["error"],
    "compare-roll": lambda found: best(found) == "global" and found["charts"]["error"] < found["isomap"]["error"],
}


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_its_claim_holds(name, tmp_path, request):
    if name == "frey-faces":
        request.getfixturevalue("shared_data")  # so that nothing is downloaded
    assert main(["--quick", "--out", str(tmp_path), name]) == 0
    assert CLAIMS[name](json.loads((tmp_path / f"{name}.json").read_text()))
