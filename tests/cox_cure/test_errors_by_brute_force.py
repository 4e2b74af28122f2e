"""The maximum, and every standard error, against a plain likelihood that is differentiated numerically."""

import numpy as np
import pytest
from scipy import special

import pymixcens as pmc
from pymixcens.common import differences
from pymixcens.cox_cure import curves
from tests.support.cure_cohort import CureCohort

pytestmark = pytest.mark.ignoring("no-plateau")

FRAME = CureCohort()(70, np.random.default_rng(3))
FRAME["time"] = FRAME["time"].round(1) + 0.1  # ties, among failures and with censoring
TIME, STATUS, ARM, AGE = (FRAME[name].to_numpy() for name in FRAME)
KNOTS = np.unique(TIME[STATUS == 1])


def parts(values, arm, age, time):
    """Return the chance of cure, the risk, and the survival of the uncured. ``values`` ends in the log jumps."""
    risk, cured = (
        np.exp(values[0] * arm + values[1] * age),
        special.expit(values[2] + values[3] * arm + values[4] * age),
    )
    baseline = (np.asarray(time)[..., None] >= KNOTS) @ np.exp(values[5:])
    return cured, risk, np.exp(-risk * baseline) * (time <= KNOTS[-1])


def loglik(values):
    cured, risk, uncured = parts(values, ARM, AGE, TIME)
    jump = (TIME[:, None] == KNOTS) @ np.exp(values[5:])
    return np.log(np.where(STATUS, (1 - cured) * jump * risk * uncured, cured + (1 - cured) * uncured)).sum()


def survival(values, arm, time, age=AGE, of_cured=1):
    cured, _, uncured = parts(values, arm, age, time)
    return np.mean(of_cured * cured + (1 - cured) * uncured) / np.mean(of_cured * cured + 1 - cured)


def restricted_mean(values, arm, horizon, **which):
    edges = np.r_[0, KNOTS[horizon > KNOTS], horizon]
    return np.diff(edges) @ [survival(values, arm, middle, **which) for middle in (edges[1:] + edges[:-1]) / 2]


def in_batch(function):
    return lambda points: np.array([[function(each)] for each in points])


@pytest.fixture(scope="module")
def found():
    with pmc.ignoring("no-plateau"):
        fit = pmc.fit_cox_cure("Surv(time, status) ~ arm + age", data=FRAME, mixing="~ arm + age")
    slopes = fit.coefficients()["estimate"].to_numpy()
    values = np.r_[slopes, np.log(fit._record.estimate.jumps) - slopes[:2] @ [ARM.mean(), AGE.mean()]]
    _, gradient, hessian = differences.derivatives(in_batch(loglik), values[None], np.ones((1, len(values))))
    return fit, values, gradient[0, 0], np.linalg.inv(-hessian[0, 0])


def test_the_fit_is_the_maximum_and_its_errors_those_of_the_whole_information(found):
    fit, values, gradient, covariance = found
    assert fit.loglik == pytest.approx(loglik(values), abs=1e-9)
    assert np.abs(gradient).max() < 1e-6
    assert fit.coefficients()["se"].to_numpy() == pytest.approx(np.sqrt(np.diag(covariance))[:5], rel=1e-4)


def test_the_posterior_is_bayes_rule(found):
    cured, _, uncured = parts(found[1], ARM, AGE, TIME)
    assert found[0].posterior[2].to_numpy() == pytest.approx((1 - STATUS) * cured / (cured + (1 - cured) * uncured))


NEW, OLD = {"arm": 1}, {"arm": 0}
ANSWERS = {
    "weight": (lambda fit: fit.summary().loc[["weight_2"]], lambda v: special.expit(v[2])),
    "unit": (lambda fit: fit.standardize(NEW | {"age": 0.5}, 1.0), lambda v: survival(v, 1, 1.0, 0.5)),
    "last failure": (lambda fit: fit.standardize(NEW, KNOTS[-1]), lambda v: survival(v, 1, KNOTS[-1])),
    "cured": (lambda fit: fit.standardize(what="cured"), lambda v: survival(v, ARM, np.inf)),
    "cdf": (lambda fit: fit.standardize(OLD, 0.7, "cdf"), lambda v: 1 - survival(v, 0, 0.7)),
    "hazard": (lambda fit: fit.standardize(OLD, 0.7, "cumulative_hazard"), lambda v: -np.log(survival(v, 0, 0.7))),
    "uncured": (lambda fit: fit.standardize(NEW, 1.0, component=1), lambda v: survival(v, 1, 1.0, of_cured=0)),
    "conditional": (
        lambda fit: fit.standardize(NEW, 1.0, "conditional_sf", age=0.55),
        lambda v: survival(v, 1, 1.55) / survival(v, 1, 0.55),
    ),
    "mean of the uncured": (
        lambda fit: fit.standardize(NEW, np.inf, "restricted_mean", component=1),
        lambda v: restricted_mean(v, 1, 99, of_cured=0),
    ),
    "difference": (
        lambda fit: fit.contrast(NEW, OLD, 8, "restricted_mean"),
        lambda v: restricted_mean(v, 1, 8) - restricted_mean(v, 0, 8),
    ),
    "ratio": (
        lambda fit: fit.contrast(NEW, OLD, 1.25, scale="ratio"),
        lambda v: survival(v, 1, 1.25) / survival(v, 0, 1.25),
    ),
}


@pytest.mark.parametrize("name", ANSWERS)
def test_an_answer_has_the_delta_methods_error(found, name):
    (fit, values, _, covariance), (ask, plain) = found, ANSWERS[name]
    value, gradient = differences.jacobian(in_batch(plain), values[None], np.ones((1, len(values))))
    row = ask(fit).iloc[0]
    assert row["estimate"] == pytest.approx(value.item(), rel=1e-9)
    assert row["se"] == pytest.approx(np.sqrt(gradient[0, 0] @ covariance @ gradient[0, 0]), rel=1e-4)
    assert row["lower"] < row["estimate"] < row["upper"]


def test_a_quantile_is_the_first_time_that_the_curve_reaches_it(found):
    fit, values = found[:2]
    failed = np.array([1 - survival(values, 0, time) for time in KNOTS])
    table = fit.standardize(OLD, [0.1, 0.3, 0.99], "quantile")
    assert table["estimate"].tolist() == [KNOTS[failed >= 0.1][0], KNOTS[failed >= 0.3][0], np.inf]
    assert (table["lower"] <= table["estimate"]).all()
    assert (table["estimate"] <= table["upper"]).all()


def test_a_large_populations_mean_is_interpolated_closely(monkeypatch):
    frame = CureCohort()(1500, np.random.default_rng(1))
    fit = pmc.fit_cox_cure("Surv(time, status) ~ arm + age", data=frame, mixing="~ age")
    quick = fit.standardize(NEW, [1, 6], "restricted_mean")
    monkeypatch.setattr(curves, "_NODES", 10**6)
    exact = fit.standardize(NEW, [1, 6], "restricted_mean")
    assert not quick.equals(exact)
    assert quick.to_numpy() == pytest.approx(exact.to_numpy(), rel=1e-6)
