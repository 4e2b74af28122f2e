"""Covariates, constraints, modes and truncation against a live R."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pymixcens as pmc
from pymixcens.families.registry import FAMILIES
from pymixcens.likelihood.totals import loglik
from pymixcens.reading.formulas.design import Design
from r_compat import RError, crosscheck, from_r, to_r
from r_compat._design import model_matrix
from tests.support.random_formulas import random_formulas, table
from tests.support.survreg_cases import CASES, differences_from, fit_of, survreg_answer, table_in_r

pytestmark = [pytest.mark.live_r, pytest.mark.ignoring("lack-of-fit")]  # R must agree under any family


def simulated(story, size=120):
    """Every kind of row, from one law, two populations or two modes. Half of the exact failures have a known mode."""
    rng = np.random.default_rng(0)
    dose, arm = rng.normal(size=size), rng.choice(["old", "new"], size)
    lives = np.c_[1 + rng.gamma(3, 0.7, size), rng.gamma(9, 0.35 if story == "modes" else 1.2, size)]
    cause = {"one": np.zeros(size, int), "mixture": rng.integers(2, size=size), "modes": lives.argmin(axis=1)}[story]
    life, kind = lives[np.arange(size), cause] * np.exp(0.2 * dose), np.arange(size) % 6
    return pd.DataFrame(
        {
            "dose": 5 + dose,
            "arm": arm,
            "left": life * np.array([1, 1, 1, 0.8, 0.8, np.nan])[kind],
            "right": life * np.array([1, 1, 1, np.nan, 1.2, 1.3])[kind],
            "cause": np.where(kind < 2, np.array(["early", "late"])[cause], None),
            "start": 0.5 * life * (kind == 3),
            "limit": np.where(kind == 1, 3 * life, np.nan),
            "units": rng.uniform(0.5, 1.5, size),
        }
    )


def fit_to(frame, terms, **options):
    unused = [column for column in ("start", "limit", "units") if column not in options.values()]
    return pmc.fit(f"Surv(left, right, type='interval2') ~ {terms}", data=frame.drop(columns=unused), **options)


def moved(fit, name):
    """Return the fit with one coefficient larger by 1%, and with the right log-likelihood for the new values."""
    record, model = fit._record, fit._record.model
    axes = np.eye(model.k * model.depth).reshape(-1, model.k, model.depth)
    entry = model.layout.entries[model.names.index(name)]
    change = np.zeros((model.k, model.depth))
    change[entry.component, entry.column] = 0.01 * (fit.summary()["estimate"][name] if entry.kind == "real" else 1)
    linked = model.layout.linked(model.layout.uncentred(axes)).reshape(len(axes), -1)
    state = record.solution.state + (change.ravel() @ np.linalg.pinv(linked)).reshape(change.shape)
    state[:, 0] -= np.logaddexp.reduce(state[:, 0])
    with np.errstate(all="ignore"):
        height = float(loglik(model, record.rows(), state[None])[0])
    solution = dataclasses.replace(record.solution, state=state, loglik=height)
    return type(fit)(dataclasses.replace(record, solution=solution))


def against(check):
    return dict(zip(check.table["quantity"], check.table["against"], strict=True))


def assert_passes_until_moved(fit, names):
    check = crosscheck(fit)
    assert (check.passed, check.unchecked) == (True, {}), check
    assert {*fit.coefficients().query("se > 0").index} <= set(against(check)) or not fit._record.model.effects
    for name in names:
        failed = set(crosscheck(moved(fit, name)).table.query("not passed")["quantity"])
        assert failed & {name, "curvature of a maximum"}, name
        assert "loglik" not in failed
    return check


@pytest.mark.parametrize("name", CASES)
@pytest.mark.ignoring("few-failures")
def test_r_data_frames_give_survregs_regressions(name):
    case = CASES[name]
    frame = table_in_r(case.table)
    for family in case.families:
        fit = fit_of(case, family, frame)
        found = differences_from(survreg_answer(case, family), fit)
        assert all(each < 1e-6 for each in found.values()), (family, found)
    check = crosscheck(fit)
    assert (check.passed, check.unchecked) == (True, {}), check
    assert against(check)["maximum loglik"] == "survreg"
    assert "optimHess" not in against(check).values()


@pytest.mark.parametrize("name", ["strata", "scale and offset", "competing"])
def test_any_coefficient_moved_from_survregs_fails(name):
    fit = fit_of(CASES[name], "weibull", table_in_r(CASES[name].table))
    assert_passes_until_moved(fit, [each for each in fit.summary().index if each != "weight_1"])


def test_predictions_for_an_r_data_frame_equal_survregs(r):
    formula = "survival::Surv(time, status) ~ celltype + log(karno)"
    fit = pmc.fit(formula, data=r("survival::veteran"), k=1)
    new = "data.frame(celltype = ordered(c('large', 'adeno')), karno = c(40L, 90L))"  # other levels, in another order
    theirs = r(f"predict(survival::survreg({formula}, survival::veteran), {new}, type = 'quantile', p = 0.1)")
    assert_allclose(fit.predict(r(new), 0.1, "quantile")["estimate"], theirs, rtol=1e-6)
    assert fit.distribution_for(r(f"{new}[2, ]")).ppf(0.1) == pytest.approx(theirs[1], rel=1e-6)


@pytest.mark.parametrize("family", [name for name, family in FAMILIES.items() if family.size])
def test_every_family_with_covariates_and_truncation(family):
    options = {"entry": "start", "cutoff": "limit", "count": "units"}
    options |= {"spread": "~ arm"} if FAMILIES[family].has_log_spread else {}
    fit = fit_to(simulated("one"), "dose", family=family, k=1, **options)
    check = assert_passes_until_moved(fit, ["location_1:dose"])
    assert against(check)["location_1:dose"] == "Newton step"


@pytest.mark.parametrize(
    ("story", "terms", "options"),
    [
        ("mixture", "1", {"mixing": "~ dose", "mode": "cause", "family": "lognormal", "shared": "sdlog"}),
        ("mixture", "dose", {"shared": "dose", "fixed": {"weight_1": 0.4, "shape_2": 9}, "family": "gamma"}),
        ("modes", "dose", {"combine": "competing", "mode": "cause", "shared": ["shape", "dose"], "entry": "start"}),
    ],
)
def test_two_components_pass_until_any_coefficient_is_moved(story, terms, options):
    fit = fit_to(simulated(story), terms, **options)
    assert_passes_until_moved(fit, fit.summary().index)


def test_a_cure_regression_is_checked_by_weighted_survreg_and_its_errors_can_fail():
    frame = simulated("one")
    frame.loc[::5, ["left", "right"]] = 20, np.nan  # a fifth are cured
    fit = fit_to(frame, "dose", family=["lognormal", "cured"], mixing="~ arm")
    assert against(assert_passes_until_moved(fit, ["mixing_2:armold"]))["location_1:dose"] == "weighted survreg"
    record = fit._record
    peak = dataclasses.replace(record.peak, information=1.01 * record.peak.information)
    wrong = type(fit)(dataclasses.replace(record, solution=dataclasses.replace(record.solution, maxima=(peak,))))
    failed = set(crosscheck(wrong).table.query("not passed")["quantity"])
    assert {f"se({name})" for name in fit.coefficients().index} <= failed


def test_a_fault_in_our_model_matrix_fails(monkeypatch):
    matrix = Design.matrix
    monkeypatch.setattr(Design, "matrix", lambda *arguments: 1.01 * matrix(*arguments))
    check = crosscheck(fit_to(simulated("one"), "dose", k=1))
    assert {"loglik", "location_1:dose"} <= set(check.table.query("not passed")["quantity"])


def test_r_codes_parsed_formulas_as_we_do_whatever_its_options(r):
    frame = table()
    designs = [Design.of(formula, frame) for formula in random_formulas(40, seed=2)]
    r("options(contrasts = c('contr.sum', 'contr.poly'))")
    try:
        for design in (each for each in designs if each.columns):
            matrix, columns = model_matrix(design, frame)
            assert columns == list(design.columns), design.formula
            assert_allclose(matrix, design.matrix(frame), rtol=1e-12, err_msg=design.formula)
    finally:
        r("options(contrasts = c(unordered = 'contr.treatment', ordered = 'contr.poly'))")


def test_a_formula_reaches_only_the_functions_that_our_parser_has():
    frame = simulated("one")
    design = Design.of("~ dose", frame)
    assert model_matrix(dataclasses.replace(design, formula="~ dose - stop('run')"), frame)[1] == ["dose"]
    with pytest.raises(RError, match='could not find function "nchar"'):
        model_matrix(dataclasses.replace(design, formula="~ nchar(dose)"), frame)


def test_to_r_carries_covariates_modes_and_truncation():
    frame = simulated("modes").assign(units=np.arange(120) % 2 + 1)
    roles = {"mode": "cause", "entry": "start", "cutoff": "limit", "count": "units"}
    fit = fit_to(frame, "dose", combine="competing", fixed={"shape_1": 3}, **roles)
    in_r, units = to_r(fit), frame.loc[frame.index.repeat(frame["units"])]
    fields = from_r(in_r)
    assert (list(in_r.rclass), "lambda" in fields) == (["pymixcens", "mixcens"], False)
    assert_allclose(fields["coefficients"], fit.coefficients())
    assert_allclose(fields["covariates"]["dose"], units["dose"])
    assert_allclose(fields["entry"], units["start"])
    assert_allclose(fields["cutoff"], units["limit"].fillna(np.inf))
    assert fields["mode"].astype(object).fillna("").tolist() == units["cause"].fillna("").tolist()
    assert (dict(fields["formulas"]), dict(fields["fixed"])) == ({"location": "~ dose"}, {"shape_1": 3})
    assert (list(fields["labels"]), list(fields["combine"])) == (["early", "late"], ["competing"])


def test_a_distribution_is_refused_where_it_cannot_stand_for_the_fit():
    law = pmc.Component("exponential", rate=0.25)
    with pytest.raises(pmc.OptionError, match="known modes"):
        crosscheck(law, pmc.Lifetimes([3, 5], mode=["a", "b"]))
    with pytest.raises(pmc.OptionError, match="CompetingRisks"):
        crosscheck(pmc.CompetingRisks([law, law]), [3, 5])


@pytest.mark.parametrize("name", ["a\tb", "a\\b", "..1", "...", "F", 'say "a"', "\u00b5m\u00a0x"])
def test_r_codes_a_formula_alike_whatever_its_columns_and_levels_are_called(name):
    frame = pd.DataFrame({name: [1.0, 2, 4, 8], "g": ["in\\out", "b", "b", "c"]})
    terms = f"`{name}` + cut(`{name}`, c(-Inf, 2, Inf), right = F) + I(g == 'in\\out') + ifelse(`{name}` > 4, 'z', g)"
    design = Design.of(terms, frame)
    matrix, columns = model_matrix(design, frame)
    assert columns == list(design.columns)
    assert_allclose(matrix, design.matrix(frame))
