"""The manual is true: its examples run, its docstrings are whole, and its lists are the code's."""

import doctest
import inspect
import re
import shlex

import pytest

import ridgeviz
from ridgeviz.cli import main
from ridgeviz.data.readers.common.formats import FORMATS
from tests.harness.servers import ROOT

PUBLIC = {name: getattr(ridgeviz, name) for name in ridgeviz.__all__}
ESTIMATORS = (ridgeviz.DensityRidge, ridgeviz.RidgeUnwrapper)
RUNNABLE = {name: each for name, each in PUBLIC.items() if inspect.isfunction(each) or each in ESTIMATORS}
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_every_public_docstring_lists_every_parameter():
    members = (vars(kind).items() for kind in ESTIMATORS)
    methods = [
        each for items in members for name, each in items if inspect.isfunction(each) and not re.match("_|set_", name)
    ]
    for each in [
        *(each for each in PUBLIC.values() if not isinstance(each, type) or not issubclass(each, Exception)),
        *methods,
    ]:
        headings = (line.partition(" :")[0] for line in inspect.getdoc(each).splitlines())
        listed = {name.strip("*") for line in headings for name in line.split(", ")}
        assert set(inspect.signature(each).parameters) - {"self"} <= listed, each


@pytest.mark.parametrize("name", RUNNABLE)
def test_the_examples_in_docstrings_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples, runner = doctest.DocTestFinder().find(RUNNABLE[name], name, globs={}), doctest.DocTestRunner()
    assert examples[0].examples
    assert not sum(runner.run(each).failed for each in examples)


def test_the_tutorial_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs" / "tutorial.md").read_text()
    steps = doctest.DocTestParser().get_doctest(text.replace("```", ""), {}, "tutorial", None, 0)
    assert len(steps.examples) > 15
    assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(steps).failed
    (command,) = re.findall(r"(?m)^ridgeviz (unwrap .*)", text)
    assert main(shlex.split(command)) == 0


def test_every_format_and_every_setting_is_in_the_manual():
    data, serving = ((ROOT / "docs" / name).read_text() for name in ("data.md", "serving.md"))
    assert not [entry.name for entry in FORMATS if entry.reader and f"| {entry.name}" not in data]
    source = "".join(path.read_text() for path in (ROOT / "ridgeviz").rglob("*.py"))
    assert set(re.findall(r"RIDGEVIZ_[A-Z_]+", source)) == set(re.findall(r"RIDGEVIZ_[A-Z_]+", serving))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        headings = re.findall(r"(?m)^#+ (.*)", path.read_text()) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], (target, anchor)
