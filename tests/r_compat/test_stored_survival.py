"""One-component fits, regressions and curves against the stored outputs of R's survival package."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pymixcens as pmc
import r_compat
from tests.stored_r.outputs import REGRESSIONS, SURVIVAL, numbers, survival_table
from tests.support.survreg_cases import CASES, differences_from, fit_of


def bounds_of(name):
    return [numbers(SURVIVAL["samples"][name][column]) for column in ("left", "right", "count")]


@pytest.mark.parametrize("case", SURVIVAL["survreg"])
@pytest.mark.ignoring("lack-of-fit")
def test_one_component_equals_survreg(case):
    stored = SURVIVAL["survreg"][case]
    left, right, count = bounds_of(stored["sample"])
    theirs = r_compat.from_survreg(stored["dist"], stored["intercept"], stored["scale"])
    fit = pmc.fit(pmc.Lifetimes.from_intervals(left, right, count=count), family=theirs.family, k=1)
    assert fit.components[0].params == pytest.approx(theirs.params, rel=1e-6)
    assert fit.loglik == pytest.approx(stored["loglik"], rel=1e-10)
    table = fit.summary().iloc[1:]
    of_logs = np.where(table.index.str.startswith("mean"), table["se"], table["se"] / table["estimate"])
    assert_allclose(of_logs[::-1] if "shape" in theirs.params else of_logs, stored["errors"], rtol=1e-5)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.ignoring("few-failures", "lack-of-fit")
def test_regressions_equal_survreg(name):
    case = CASES[name]
    for family in case.families:
        found = differences_from(REGRESSIONS[name][family], fit_of(case, family, survival_table(case.table)))
        assert all(each < 1e-6 for each in found.values()), (family, found)


def test_curves_equal_survfit():
    left, right, _ = bounds_of("right")
    sample, stored = pmc.Lifetimes(left.round(), ~np.isnan(right)), SURVIVAL["survfit"]
    table = pmc.kaplan_meier(sample).summary().reset_index()
    for ours, theirs in {"time": "time", "at_risk": "n.risk", "estimate": "surv", "lower": "lower"}.items():
        assert_allclose(table[ours], stored[theirs], rtol=1e-12)
    assert_allclose(table["upper"], stored["upper"], rtol=1e-12)
    assert_allclose(pmc.nelson_aalen(sample).estimate, stored["cumhaz"], rtol=1e-12)
