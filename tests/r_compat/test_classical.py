"""The normal, gamma and regression mixtures against a live mixtools, from the same starts."""

import numpy as np
import pytest

import pymixcens as pmc
import r_compat

pytestmark = pytest.mark.live_r

_WAITING, _CO2, _TONES = "faithful$waiting", "CO2data$CO2, CO2data$GNP", "tonedata$tuned, tonedata$stretchratio"
SET_UP = "suppressMessages(library(mixtools)); data(CO2data); data(tonedata); data(NOdata)"
EXAMPLES = {
    "faithful": ("normalmixEM", f"{_WAITING}, c(0.5, 0.5), c(55, 80), c(5, 5)"),
    "faithful, one sd": ("normalmixEM", f"{_WAITING}, 0.5, c(55, 80), 5"),
    "faithful, below 0": ("normalmixEM", "faithful$eruptions - 3, c(0.2, 0.8), c(1, -2), c(1, 2)"),
    "faithful, gamma": ("gammamixEM", "faithful$eruptions, c(0.5, 0.5), c(50, 100), c(0.04, 0.04)"),
    "CO2data": ("regmixEM", f"{_CO2}, c(0.25, 0.75), matrix(c(0, 0.7, 8, 0), 2), c(1, 1)"),
    "tonedata": ("regmixEM", f"{_TONES}, c(0.5, 0.5), matrix(c(1.9, 0, 0, 1), 2), c(0.1, 0.1)"),
    "NOdata": (
        "regmixEM",
        "NOdata$Equivalence, NOdata$NO, c(0.5, 0.5), matrix(c(0.6, 0.1, 1.2, -0.1), 2), c(0.1, 0.1)",
    ),
}


@pytest.fixture
def in_r(r):
    r(SET_UP)
    return lambda call: r(f"local({{ capture.output(found <- {call}); found }})")


@pytest.mark.parametrize(("function", "arguments"), EXAMPLES.values(), ids=EXAMPLES)
def test_the_same_start_gives_r_s_fields(in_r, function, arguments):
    as_given = "mom.start = FALSE, " * (function == "gammamixEM")
    theirs = r_compat.from_r(in_r(f"{function}({arguments}, {as_given}epsilon = 1e-11, maxit = 5000)"))
    ours = getattr(pmc.mixtools, function)(*in_r(f"list({arguments})"), epsilon=1e-11)
    assert list(ours) == list(theirs)
    assert ours.loglik == pytest.approx(theirs.loglik, abs=1e-6)
    assert ours.all_loglik[0] == pytest.approx(theirs.all_loglik[0])
    for name in theirs.keys() - {"all.loglik", "ft"}:
        assert np.squeeze(ours[name]) == pytest.approx(np.squeeze(theirs[name]), rel=1e-3, abs=1e-4), name


@pytest.mark.parametrize(
    ("options", "ours"),
    [
        ("c(8, 0), c(1, 5), arbmean = FALSE", {"beta": [8, 0], "sigma": [1, 5], "arbmean": False}),
        ("matrix(c(8, 0, 1, 0.7), 2), 2, arbvar = FALSE", {"beta": [[8, 1], [0, 0.7]], "sigma": 2, "arbvar": False}),
    ],
)
@pytest.mark.ignoring("few-failures", "unsupported-component")
def test_what_is_common_stands_as_in_r(in_r, options, ours):
    theirs = r_compat.from_r(in_r(f"regmixEM(CO2data$CO2, CO2data$GNP, c(0.5, 0.5), {options}, epsilon = 1e-12)"))
    found = pmc.mixtools.regmixEM(theirs.y, theirs.x[:, 1], **ours, epsilon=1e-12)
    assert list(found) == list(theirs)
    for name in theirs.keys() & {"beta", "sigma", "scale", "loglik"}:
        assert np.squeeze(found[name]) == pytest.approx(np.squeeze(theirs[name]), rel=1e-3), name
    assert theirs.to_fit().loglik == pytest.approx(theirs.loglik, abs=1e-6)


def test_results_cross_both_ways(in_r, r):
    theirs = in_r("normalmixEM(faithful$waiting, 0.5, c(80, 55), 5)")
    fit = pmc.fit(in_r("faithful$waiting"), start=theirs, shared="sd")
    assert (fit.loglik, fit.weights[0]) == pytest.approx((-1034.0018, 0.6392), abs=1e-4)
    ours, errors = pmc.mixtools.boot_se(theirs, B=400), fit.summary()["se"]
    assert ours.mu_se == pytest.approx(errors[["mean_1", "mean_2"]].to_numpy(), rel=0.12)
    r.assign("ours", r_compat.to_r(pmc.mixtools.regmixEM(*in_r("list(NOdata$Equivalence, NOdata$NO)"))))
    assert any("beta2" in line for line in r("capture.output(summary(ours))"))
