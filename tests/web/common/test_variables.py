import numpy as np
import pytest

from ridgeviz.web.common.variables import column_variable
from ridgeviz.web.figures.colours import colouring
from ridgeviz.web.panels.captions import legend


def variable(values):
    return column_variable("column1", "title", np.array(values))


@pytest.mark.parametrize(
    ("values", "classes", "ordered"),
    [
        (["10", "2", "-1", ""], ["-1", "2", "10"], True),
        (["E10.5", "E3.25", "E3.5"], ["E3.25", "E3.5", "E10.5"], True),
        (["b", "A 10", "a 9"], ["a 9", "A 10", "b"], False),
        ([64, 8, 16] * 2, ["8", "16", "64"], True),
        ([2.0, np.nan, 10.0] * 2, ["2", "10"], True),
    ],
)
def test_labels_are_in_numeric_order(values, classes, ordered):
    found = variable(values)
    assert (list(found.classes), found.ordered) == (classes, ordered)


@pytest.mark.parametrize(
    ("texts", "days"),
    [
        (["2020-12-31", "2021-01-02", "2020-12-30"], [1, 3, 0]),
        (["2020-10-01T00:00:00.000Z", "2020-10-01T14:00:00+02:00", ""], [0, 0.5, np.nan]),
        (["31.12.2020", "1.1.2021"], [0, 1]),
        (["12/31/2020 06:00", "01/01/2021 06:00"], [0, 1]),
        (["01/02/2021", "02/02/2021", "03/02/2021"], [0, 1, 2]),
        (["2021-01", "2021-02"], [0, 31]),
    ],
)
def test_dates_are_times(texts, days):
    found = variable(texts)
    assert found.kind == "time"
    assert np.allclose((found.values - np.nanmin(found.values)) / 86400, days, equal_nan=True)


@pytest.mark.parametrize("texts", [["1999-A", "2000-B"], ["2020-01-01", "soon"], ["00012345", "00012346"]])
def test_other_text_is_no_time(texts):
    assert variable(texts).kind == "class"


@pytest.mark.parametrize(("largest", "clipped"), [(1.0, False), (50.0, True)])
def test_the_legend_says_when_its_range_is_clipped(largest, clipped):
    colours = colouring(variable([*np.linspace(0, 1, 500), largest]), np.arange(501))
    assert ("clipped" in str(legend(colours))) == clipped
    assert colours.ends == pytest.approx((0, 1), abs=0.01)
