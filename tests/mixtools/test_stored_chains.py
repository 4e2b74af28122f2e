"""The mixtools functions against R's stored outputs."""

import inspect

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

from pymixcens import mixtools
from pymixcens.mixtools import weibullRMM_SEM
from tests.stored_r.outputs import MIXTOOLS, draws_of_r


def sample_of(case):
    sample = MIXTOOLS["samples"][MIXTOOLS[case]["sample"]]
    return np.array(sample["x"]), np.array(sample["d"])


def assert_equals_r(result, case, tolerance):
    assert list(result) == MIXTOOLS[case]["names"]
    for name, theirs in MIXTOOLS[case]["result"].items():
        ours = result[name](sample_of(case)[0] / 3) if callable(result[name]) else result[name]
        if theirs == "-Inf":
            assert np.isfinite(ours)
        else:
            assert np.shape(ours) == np.shape(theirs), name
            assert_allclose(ours, theirs, rtol=tolerance, atol=tolerance * 1e-3, err_msg=name)


@pytest.mark.parametrize("complete", ["tdz", "xz"])
def test_exponential_em_equals_r_at_every_iteration(complete):
    result = mixtools.expRMM_EM(*sample_of(complete), [0.5, 0.5], [1, 0.1], complete=complete)
    assert_equals_r(result, complete, 1e-10)


def test_from_a_far_start_it_is_r_that_loses_digits():
    time, event = sample_of("far_start")
    with mpmath.workdps(40):
        odds = [(2 if failed else 1) * mpmath.exp(-mpmath.mpf(t) / 2) for t, failed in zip(time, event, strict=True)]
        share = np.array([each / (1 + each) for each in odds])
        exact = float(share @ event / (share @ time))
    result = mixtools.expRMM_EM(time, event, [0.5, 0.5], [1, 0.5])
    assert result.all_rate[1, 0] == pytest.approx(exact, rel=1e-14, abs=0)
    assert 1e-10 < abs(MIXTOOLS["far_start"]["result"]["all.rate"][1][0] / exact - 1) < 1e-8
    assert_allclose(result.rate, MIXTOOLS["far_start"]["result"]["rate"], rtol=1e-10)


@pytest.mark.parametrize("averaged", [True, False])
def test_weibull_chain_equals_r_draw_for_draw(averaged):
    case = "weibull_averaged" if averaged else "weibull_plain"
    start = [0.5, 0.5], [1, 2], [2, 10]
    result = weibullRMM_SEM(*sample_of(case), *start, 2, 30, 200, 1e-12, averaged, False, _draw=draws_of_r())
    assert_equals_r(result, case, 1e-8)


@pytest.mark.parametrize("averaged", [True, False])
def test_semiparametric_chain_equals_r_draw_for_draw(averaged):
    case = "scaled_averaged" if averaged else "scaled_plain"
    options = {"scaling": 0.14, "centers": [25, 180], "averaged": averaged, "maxit": 20}
    assert_equals_r(mixtools.spRMM_SEM(*sample_of(case), **options, draw_labels=draws_of_r()), case, 1e-8)


def test_density_equals_r():
    assert_allclose(mixtools.dexpmixt(range(6), [0.3, 0.7], [2, 0.05]), MIXTOOLS["density"]["result"], rtol=1e-13)


@pytest.mark.parametrize("function", MIXTOOLS["signatures"])
def test_names_order_and_defaults_are_those_of_r(function):
    theirs = {name: text for name, text in MIXTOOLS["signatures"][function].items() if name != "..."}
    parameters = inspect.signature(getattr(mixtools, function)).parameters.values()
    ours = [each for each in parameters if each.kind == each.POSITIONAL_OR_KEYWORD]
    assert [each.name.rstrip("_") for each in ours] == [name.replace(".", "_") for name in theirs]
    words = {"": inspect.Parameter.empty, "NULL": None, "TRUE": True, "FALSE": False, '"tdz"': "tdz"}
    words |= {"triang_wkde": "triangular", "rep(bw.nrd0(t), length(t))": None}
    assert [each.default for each in ours] == [
        words[text] if text in words else float(text) for text in theirs.values()
    ]
