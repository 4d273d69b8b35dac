from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ridgeviz import InputError
from ridgeviz.data.prepare import Preparation, prepare
from ridgeviz.data.readers.dispatch import read_table
from ridgeviz.data.tables.table import ReadOptions

POINTS = np.array([[0.5, 1200.25], [-1.5, 3.5], [2.25, -4.5], [3.5, 5.75], [0.125, 6.5]])
BODY = "".join(f"{x},{y}\n" for x, y in POINTS)


def read(text, columns=None, **options):
    options = ReadOptions(**options)
    content = text.encode() if isinstance(text, str) else text
    return prepare(read_table(content, options), "file", options, Preparation(columns))


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(
    seed=st.integers(0, 1000),
    width=st.integers(2, 5),
    delimiter=st.sampled_from([",", ";", "\t", " ", "    ", "|"]),
    marks=st.sampled_from([".", ",", ".,", ",.", ",\u00a0", ".'"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "mac_roman"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    header=st.sampled_from([None, "xyzuv", "xxxxx", ["größe", "", "c", "d", "e"]]),
    title=st.sampled_from([[], ["Run 7 of the survey made in 2024"], ["# made by hand, 3 May", "# units: m", ""]]),
    index=st.booleans(),
    gaps=st.booleans(),
)
def test_any_spelling_reads_back_the_same(seed, width, delimiter, marks, encoding, ending, header, title, index, gaps):
    points = (np.random.default_rng(seed).normal(size=(12, width)) * 3000).round(2)
    if encoding == "mac_roman":
        marks = marks.replace("\u00a0", ".")  # its no-break space is a letter in the Windows code pages
    spelling = str.maketrans({".": marks[0], ",": marks[1:]})
    rows = [[str(i)] * index + [f"{value:,.2f}".translate(spelling) for value in row] for i, row in enumerate(points)]
    rows = ([[""] * index + list(header[:width])] if header else []) + rows
    lines = [delimiter.join(f'"{cell}"' if delimiter in cell or not cell else cell for cell in row) for row in rows]
    if gaps:
        lines[5:5] = ["", delimiter * (width - 1)]
    data = read(ending.join(title + lines).encode(encoding))
    assert np.array_equal(data.points, points)
    assert data.kept.all()


@pytest.mark.parametrize(
    ("text", "axes"),
    [
        ("# x y\n" + BODY.replace(",", " "), ("x", "y")),
        ("sep=,\nx,y\n" + BODY, ("x", "y")),
        ("Title,\nSamples,5\nx,y\n" + BODY, ("x", "y")),
        ("x,y\n[m],[m]\n" + BODY + "Source: us\n", ("x", "y")),
        ("x,y,\n" + BODY.replace("\n", ",\n"), ("x", "y")),
        ("#A\nx,y\ndeg,mag\n-----,---\n" + BODY, ("x", "y")),
        ("# x y\n# Raw values\n" + BODY.replace(",", " "), ("x", "y")),
        ("time y\n" + "".join(f'"{i}" {x} {y}\n' for i, (x, y) in enumerate(POINTS, 1)), ("time", "y")),
        ("x,y\n-,-\n" + BODY, ("x", "y")),
        ("//x,y\n5\n" + BODY, ("x", "y")),
        ("x,y\n" + BODY.replace("\n", ",a\n"), ("x", "y")),
        ("x y time\n" + BODY.replace(",", " ").replace("\n", " 2024-03-03 12:00:01\n"), ("x", "y")),
        ("x y name\n" + BODY.replace(",", " ").replace("\n", " site A\n"), ("x", "y")),
        ("x y kind\n" + "".join(f'"{7 * i % 5 + 9}" {x} {y} "a b"\n' for i, (x, y) in enumerate(POINTS)), ("x", "y")),
        ("FORMAT ascii\nbegin\n" + BODY.replace(",", " "), ("column 1", "column 2")),
        ("# run 7\n" + BODY.replace(",", " "), ("column 1", "column 2")),
        ("x,x\n" + BODY, ("x", "x (2)")),
        ("n\tx\ty\n" + "".join(f"site 1000{i}\t{x}\t{y}\n" for i, (x, y) in enumerate(POINTS)), ("x", "y")),
        ("x,y\n" + BODY.replace("6.5", "\uff16\uff0e\uff15"), ("x", "y")),
        ("0,1\n" + BODY, ("0", "1")),
        ('"x" "y"\n' + "".join(f'"r{i}" {x} {y}\n' for i, (x, y) in enumerate(POINTS)), ("x", "y")),
        ("x,y\n" + BODY.replace("3.5,5", "x,y\n3.5,5").replace("-", "\u2212"), ("x", "y")),
        ('n,x,y\n"a' + "".join(f"a,{x},{y}\n" for x, y in POINTS), ("x", "y")),
        (("ширина,высота\n" + BODY).encode("cp1251"), ("ширина", "высота")),
    ],
)
def test_common_layouts(text, axes):
    data = read(text)
    assert np.array_equal(data.points, POINTS)
    assert data.axes == axes


def test_points_as_columns_keep_labels_and_names():
    data = read(
        "gene,a,a,b,b,c\n" + "".join(f"g{i}," + ",".join(map(str, r)) + "\n" for i, r in enumerate(POINTS.T)),
        transpose=True,
    )
    assert np.array_equal(data.points, POINTS)
    assert (data.axes, data.columns["label"].tolist()) == (("g0", "g1"), list("aabbc"))


def test_incomplete_rows_are_counted_wherever_they_stand():
    data = read("x,y\nNA,1.5\n" + BODY + "inf,2\n7.5\n-999.0,3\n", missing="-999")
    assert data.kept.tolist() == [False, *[True] * 5, False, False, False]
    assert "4 of 9 rows" in " ".join(data.notes)


def test_an_ambiguous_mark_is_settled_by_the_option():
    text = "x;y\n1.234;5\n987;6\n2.500;9\n12;2\n"
    with pytest.raises(InputError, match=r"'1\.234' in line 2.*`decimal`"):
        read(text)
    assert read(text, decimal=",").points[:, 0].tolist() == [1234, 987, 2500, 12]
    assert read(text, decimal=".").points[:, 0].tolist() == [1.234, 987, 2.5, 12]


def test_identifiers_stay_as_written():
    data = read(
        "zip,objid,x,y\n" + "".join(f"0{i}7,123764870457714282{i},{x},{y}\n" for i, (x, y) in enumerate(POINTS))
    )
    assert (data.columns["zip"][1], data.columns["objid"][1]) == ("017", "1237648704577142821")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("x,y\n", "no numbers"),
        ("x,y\n1.5,2\n", "Too few rows"),
        ("x,y\n" + "1.5,2\n" * 9, "constant"),
        ("x,y\n" + BODY + "1.5,n.d.\n", "'n.d.' in line 7.*`missing`"),
        ("x,y\n" + BODY + "1.5;2.5\n" + BODY, "'1.5;2.5' in line 7"),
        ("about 2,1.5\n" + BODY, "'about 2' in line 1"),
        ("x,y\n1.5,oops\n" + BODY, "'oops' in line 2"),
        ("x,y\n" + BODY + "1.5,2,3\n" + BODY, "Line 7 has 3 cells"),
        ("x,y\n" + "1,5,2,25\n3,5,4,75\n" * 3, "commas seem to mark both"),
        ('{"x": [1, 2]}', "JSON holds no table"),
        ("1.5 2.5\n" * 5 + "1.5 2.5 3.5\n2.5 1.5 0.5\n" * 5, "not one table throughout"),
        ("time,y\n" + "".join(f"{i},{x},{y}\n" for i, (x, y) in enumerate(POINTS, 1)), "which belongs to which"),
        ("x,kind,y\n" + BODY.replace(",", ",Smith,J,"), "which belongs to which"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "picture cannot be read"),
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_one_stray_byte_garbles_no_other_label():
    text = "x,y,city\n" + BODY.replace("\n", ",Zürich\n")
    assert read(text.encode() + "1.5,2,Zürich".encode("cp1252")).columns["city"].tolist() == ["Zürich"] * 6


KINDS = {
    "number": lambda rng, row: f"{rng.normal():.3f}",
    "count": lambda rng, row: str(rng.integers(20, 90)),
    "word": lambda rng, row: str(rng.choice(["red", "blue"])),
    "tag": lambda rng, row: f"cell_{row}",
    "two words": lambda rng, row: f"site {rng.choice(['A', 'B'])}",
    "word and number": lambda rng, row: f"site {row}",
    "some words": lambda rng, row: ["Paris", "New York", "New Delhi"][row % 3],
    "timestamp": lambda rng, row: f"2024-03-{row + 1:02} 12:00:{row:02}",
    "date": lambda rng, row: f"{row + 1} May 2024",
}


def test_a_ragged_table_keeps_each_name_with_its_column_or_is_refused():
    rng, accepted = np.random.default_rng(0), 0
    for _ in range(300):
        kinds = rng.permutation(["number", "number", *rng.choice(list(KINDS), rng.integers(3))])
        table = {f"c{index}": [KINDS[kind](rng, row) for row in range(12)] for index, kind in enumerate(kinds)}
        rows, delimiter = list(zip(*table.values(), strict=True)), rng.choice([" ", " ", ",", "\t"])
        # Row names, or a last column with no name, where the first column cannot be taken for row names.
        if (ragged := rng.integers(3)) == 1 and kinds[0] not in ("tag", "word and number", "timestamp", "date"):
            rows = [(*row, "extra") for row in rows] if kinds[-1] in ("number", "timestamp") else rows
        elif ragged == 2:
            rows = [(f"r{number}", *row) for number, row in enumerate(rows)]
        text = "\n".join(delimiter.join(row) for row in [list(table), *rows])
        with suppress(InputError):
            found = read_table(text.encode()).columns
            for (name, written), kind in zip(table.items(), kinds, strict=True):
                assert found[name].tolist() == (
                    list(map(float, written)) if kind in ("number", "count") else written
                ), text
            accepted += 1
    assert accepted > 230


PIECES = [*',,;\t \n\n\n"#.-e%\r\0é', "1", "2.5", "0,5", "1.234", "007", "1e999", "9" * 400, "NA", "x", "Total", BODY]
PIECES += [
    "x y\n",
    "1.5 a b\n" * 4,
    "2024-03-03 12:00 1.5\n" * 4,
    "v 1 2 3\n",
    "# 1 A\n# 2 B\n",
    "[1,2]\n",
    '{"a":',
    "}",
]


def test_fuzzed_text_gives_a_result_or_our_own_error():
    rng, results = np.random.default_rng(0), 0
    for _ in range(600):
        text = "".join(PIECES[i] for i in rng.integers(len(PIECES), size=rng.integers(1, 30))).replace("\0", "", 1)
        with suppress(InputError):
            data = read(text, transpose=rng.random() < 0.3, header=[None, None, True, False][rng.integers(4)])
            assert np.isfinite(data.points).all()
            assert all(len(column) == len(data.kept) for column in data.columns.values())
            results += 1
    assert results > 10
