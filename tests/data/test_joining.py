"""A second file gives each row its own label, or none, or an error. It never gives a wrong one."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ridgeviz import InputError, read_dataset

ROWS = 20
SPELLINGS = {"from 0": str, "from 1": lambda n: str(n + 1), "numbers": lambda n: str(7 * n + 101), "text": "c{}".format}


def joined(folder, first, second):
    (folder / "first.csv").write_text(first)
    (folder / "second.csv").write_text(second)
    return read_dataset(folder / "first.csv", metadata=folder / "second.csv")


def points(names=None, title="id"):
    rows = [f"{row}.25,{row * row}.5" for row in range(ROWS)]
    lines = ["x,y", *rows] if names is None else [f"{title},x,y", *map(",".join, zip(names, rows, strict=True))]
    return "\n".join(lines)


@settings(max_examples=300)
@given(
    seed=st.integers(0, 2**32),
    spelling=st.sampled_from(list(SPELLINGS)),
    header=st.sampled_from([None, "id,stage", "ID,stage", "sample_id,stage"]),
    counts=st.tuples(*[st.integers(0, 3)] * 4),
    shuffled=st.booleans(),
    repeats_agree=st.booleans(),
)
def test_rows_with_ids_get_their_own_labels(tmp_path_factory, seed, spelling, header, counts, shuffled, repeats_agree):
    rng, name = np.random.default_rng(seed), SPELLINGS[spelling]
    missing, extra, repeated, blank = counts
    present = np.sort(rng.permutation(ROWS)[missing:]).tolist()
    lines = [f"{name(row)},label{row}" for row in [*present, *range(ROWS, ROWS + extra)]]
    lines += [f"{name(row)},{'label' if repeats_agree else 'other'}{row}" for row in present[:repeated]]
    lines = rng.permutation(lines).tolist() if shuffled else lines
    for _ in range(blank):
        lines.insert(rng.integers(len(lines) + 1), "")
    files = points(list(map(name, range(ROWS)))), "\n".join([header, *lines] if header else lines)
    try:
        labels = list(joined(tmp_path_factory.mktemp("join"), *files).columns.values())[-1]
    except InputError:
        is_shifted = missing == extra == 1 and present[0] == 1  # 1 to n beside 0 to n - 1
        assert (repeated and not repeats_agree) or is_shifted
        return
    assert labels.tolist() == [f"label{row}" if row in present else "" for row in range(ROWS)]


@settings(max_examples=150)
@given(
    kind=st.sampled_from(["stage {}", "{}", "{},a{}", "{},0.{}"]),
    has_header=st.booleans(),
    surplus=st.integers(-1, 1),
    ending=st.sampled_from(["", "\n", "\n\n", "\r\n\r\n"]),
    classes=st.sampled_from([3, 100]),
)
def test_a_list_with_no_ids_is_never_shifted(tmp_path_factory, kind, has_header, surplus, ending, classes):
    lines = [kind.format(row % classes + 500, row) for row in range(ROWS + surplus)]
    header = ["phase,score" if "," in kind else "phase"] if has_header else []
    files = points(), "\n".join(header + lines) + ending
    if surplus:
        with pytest.raises(InputError, match=f"and the data have {ROWS}"):
            joined(tmp_path_factory.mktemp("join"), *files)
    else:
        first = next(iter(joined(tmp_path_factory.mktemp("join"), *files).columns.values()))
        assert [str(cell).removesuffix(".0") for cell in first.tolist()] == [line.split(",")[0] for line in lines]


def test_row_numbers_that_pandas_and_r_wrote_say_only_the_order(tmp_path):
    stages = list("abcd") * 5
    first = pd.DataFrame(np.random.default_rng(0).random((ROWS, 2)), columns=["x", "y"]).to_csv()
    for index in (range(1, ROWS + 1), range(0, 2 * ROWS, 2)):
        assert (
            joined(tmp_path, first, pd.DataFrame({"stage": stages}, index).to_csv()).columns["stage"].tolist() == stages
        )
    shuffled = pd.DataFrame({"stage": stages}).sample(frac=1, random_state=0).to_csv()
    assert joined(tmp_path, first, shuffled).columns["stage"].tolist() == stages


def test_a_rank_is_no_identifier(tmp_path):
    ranks = np.random.default_rng(0).permutation(ROWS) + 1
    second = pd.DataFrame({"rank": ranks, "score": np.arange(ROWS) + 0.5}).to_csv(index=False)
    assert (
        joined(tmp_path, points(list(map(str, range(1, ROWS + 1)))), second).columns["rank"].tolist() == ranks.tolist()
    )


def test_many_rows_may_share_one_of_the_second_file(tmp_path):
    dataset = joined(tmp_path, points(["p1", "p2"] * 10, "donor"), "donor,age\np2,30\np1,50\n")
    assert dataset.columns["age"].tolist() == [50, 30] * 10


def test_leading_zeros_do_not_part_an_id_from_its_number(tmp_path):
    second = "\n".join(["id,stage", *(f"{row},s{row}" for row in range(ROWS + 4, 4, -1))])
    dataset = joined(tmp_path, points([f"{row:03}" for row in range(5, ROWS + 5)]), second)
    assert dataset.columns["stage"].tolist() == [f"s{row}" for row in range(5, ROWS + 5)]


def test_an_empty_line_within_a_list_is_an_empty_label(tmp_path):
    labels = ["a", "", "b", "a"] * 5
    assert joined(tmp_path, points(), "\n".join(labels)).columns["label"].tolist() == labels


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        (points([f"a-{row}" for row in range(ROWS)]), [f"a.{row},s" for row in range(ROWS)], "0 values in common"),
        (points(list("ab" * 10), "id"), [f"{name},s{row}" for row, name in enumerate("ba" * 10)], "different rows for"),
        (points(list("ab" * 10), "stage"), [f"c{row},{name}" for row, name in enumerate("ba" * 10)], "another order"),
    ],
)
def test_files_that_contradict_each_other_are_refused(tmp_path, first, second, cause):
    with pytest.raises(InputError, match=cause):
        joined(tmp_path, first, "\n".join(["id,stage", *second]))
