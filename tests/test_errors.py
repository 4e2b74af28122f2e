"""Every warning has a code, by which the manual explains it, and users and tests choose it."""

import ast
import json
import pickle
import re
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import pymixcens as pmc
from pymixcens.cli import main
from pymixcens.diagnostics import doubts, evidence
from pymixcens.errors import CATEGORIES, warn
from tests.support.codes import STATUSES, warns

ROOT = Path(__file__).parents[1]
BEARINGS = pmc.datasets.load("ball_bearings")
ROUNDED = np.ceil(np.random.default_rng(0).gamma(1.2, size=500))


def nodes(*folders):
    for path in (path for folder in folders for path in (ROOT / folder).rglob("*.py")):
        yield from ((path, node) for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


def test_the_codes_in_the_source_are_those_of_the_registry():
    given, texts = set(), set(STATUSES)
    for path, node in nodes("pymixcens", "r_compat"):
        if isinstance(node, ast.Constant) and path.name != "errors.py":
            texts.add(node.value)
        elif isinstance(node, ast.Call):
            name = ast.unparse(node.func)
            assert name != "warnings.warn" or path.name == "errors.py", path
            if name in ("warn", "Finding", "doubt", "_doubt") and not isinstance(node.args[0], ast.Name | ast.Starred):
                given.add(ast.unparse(node.args[0]).strip("'") if path.name != "errors.py" else "boundary")
    assert given <= CATEGORIES.keys() <= texts
    assert all(re.fullmatch("[a-z]+(-[a-z]+)*", code) for code in CATEGORIES)


def test_the_manual_lists_each_code_under_its_category():
    _, *sections = re.split("^## ", (ROOT / "docs/warnings.md").read_text(encoding="utf-8"), flags=re.MULTILINE)
    listed = [(code, each.split()[0]) for each in sections for code in re.findall(r"^\| `(.+?)`", each, re.MULTILINE)]
    assert sorted(listed) == sorted((code, category.__name__) for code, category in CATEGORIES.items())


def test_no_test_chooses_our_warnings_by_wording_or_category():
    """Only another library's warnings may be ignored by a filter, which must name their category."""
    for path, node in nodes("tests"):
        if isinstance(node, ast.Call):
            call = ast.unparse(node)
            is_filter = re.match(r"[\w.]*(filterwarnings|simplefilter|catch_warnings)\(.*'ignore", call)
            if is_filter or call.startswith("pytest.warns"):
                assert re.search("(Deprecation|Future|Runtime|Resource)Warning", call), f"{path}:{node.lineno}"


@pytest.mark.parametrize("code", ["boundary", "outlier"])
def test_a_warning_keeps_its_code_category_and_text_through_a_pickle(code):
    with warns(code) as caught:
        warn(code, "text")
    again = pickle.loads(pickle.dumps(caught[0].message))
    assert (again.code, type(again), str(again)) == (code, CATEGORIES[code], "text")
    assert pmc.DataWarning("text").code is None


def test_ignoring_holds_for_its_codes_and_its_block_alone():
    @pmc.ignoring("heap")
    def work():
        for code in ("heap", "outlier", "boundary"):
            warn(code, "text")

    with warnings.catch_warnings(record=True, action="always") as caught:
        with pmc.ignoring("outlier"):
            work()
        work()
        warn("heap", "text")
    assert [each.message.code for each in caught] == ["boundary", "outlier", "boundary", "heap"]


@pytest.mark.parametrize(("code", "hint"), [("not_converged", "'not-converged'"), (pmc.FitWarning, r"\.code")])
def test_an_unknown_code_is_refused(code, hint):
    with pytest.raises(pmc.OptionError, match=hint), pmc.ignoring(code):
        pass


@pytest.mark.parametrize(
    ("make", "codes"),
    [
        (lambda: pmc.fit(BEARINGS, k=1), []),
        (lambda: pmc.fit(BEARINGS), ["unsupported-component"]),
        (lambda: pmc.fit(ROUNDED, family=["gamma", "cured"]), ["boundary", "coarse-grid"]),
        (lambda: pmc.fit_semiparametric(np.random.default_rng(0).weibull(2, 100)), ["boundary"]),
    ],
)
def test_a_fit_lists_and_reports_the_warnings_that_it_gave(make, codes, tmp_path):
    with warnings.catch_warnings(record=True, action="always") as caught:
        fit = make()
    given = [[each.message.code, each.category.__name__, str(each.message)] for each in caught]
    fit.save(tmp_path / "fit.json")
    for each in (fit, pmc.load(tmp_path / "fit.json")):
        assert list(each.warnings) == ["code", "category", "message"]
        assert each.warnings.to_numpy().tolist() == given
        assert list(each.warnings["code"]) == re.findall(r"^\[([a-z-]+)\] ", repr(each), re.MULTILINE) == codes


@pytest.mark.ignoring("unsupported-component")
def test_a_fit_is_examined_once():
    check, compare = mock.Mock(return_value=None), mock.Mock(wraps=evidence._best_without)
    with mock.patch.object(doubts, "_CHECKS", [check]), mock.patch.object(evidence, "_best_without", compare):
        chosen = pmc.select(BEARINGS, families=["weibull"], k=[2])
        assert list(chosen.best.warnings["code"]) == ["unsupported-component"]
        assert "may be chance" in repr(chosen.best)
        assert not evidence.beats_chance(chosen.best._record)
    assert (check.call_count, compare.call_count) == (1, 1)


@pytest.mark.filterwarnings("always::pymixcens.EvidenceWarning")
def test_the_command_line_gives_the_code(capsys):
    assert main(["fit", str(ROOT / "data/ball_bearings.csv"), "--json"]) == 0
    said = capsys.readouterr()
    assert said.err.startswith("pymixcens: warning: [unsupported-component] One")
    assert [each["code"] for each in json.loads(said.out)["warnings"]] == ["unsupported-component"]
