import numpy as np
import pytest
from scipy import stats

import pymixcens as pmc
from tests.support import designs
from tests.support.codes import warns
from tests.support.doubtful_designs import CURE, censored, defects, one_regression, real


@pytest.mark.parametrize(
    ("truth", "advice", "asked"),
    [
        ({"terms": "1", "family": CURE, "mixing": "~ x"}, 'a cure fraction.*"~ x" as', {}),
        ({"terms": "x", "curve": 0.6}, r'several populations.*"~ x \+ I\(x\^2\)" as', {}),
        ({"terms": "x", "widening": 0.5}, 'spread="~ x', {"spread": "~ x"}),
    ],
)
@pytest.mark.ignoring("lack-of-fit")
def test_a_component_that_mimics_a_term_is_not_supported(truth, advice, asked):
    call = one_regression(np.random.default_rng(0), **truth)
    with warns("one-law-fits", match=f"One law fits as well.*{advice}"):
        fit = pmc.fit(**call)
    assert fit.evidence.gain > fit.evidence.needed
    assert not fit.evidence.supported
    assert "one law fits as well (gain" in str(fit)
    terms = fit.evidence.message.split('"')[-2]
    advised = pmc.fit(f"Surv(time, status) {terms}", data=call["data"], k=1, **asked)
    assert f"AIC {advised.aic:.1f} against {fit.aic:.1f}" in fit.evidence.message


@pytest.mark.parametrize("size", [1000, 30_000])
@pytest.mark.parametrize("terms", ["1", "x"])
@pytest.mark.ignoring("lack-of-fit")
def test_a_heavy_tail_is_no_cure_fraction(size, terms):
    rng = np.random.default_rng(0)
    call = censored(rng.lognormal(0, 1, size), 2.0, terms, x=rng.normal(size=size))
    with warns("one-law-fits", match='no proof of a cure fraction.*family="log'):
        pmc.fit(**call, family=CURE)


def test_select_and_the_bootstrap_test_say_so_too():
    call = one_regression(np.random.default_rng(0), "1", mixing="~ x")
    with warns("one-law-fits"):
        pmc.select(**call, families=[CURE, ["weibull"]])
    with warns("one-law-fits"):
        pmc.bootstrap_lrt(**call, added="cured", replicates=19)


def test_real_components_keep_their_support():
    rng = np.random.default_rng(0)
    for call in (real(designs.two_regressions, rng), real(designs.cure_regression, rng), defects(rng, 600)):
        assert pmc.fit(**call).evidence.supported


@pytest.mark.ignoring("lack-of-fit")
def test_a_curve_within_the_levels_of_a_factor_is_tried():
    rng = np.random.default_rng(0)
    x = rng.normal(size=600)
    table = {"t": rng.weibull(3, 600) * np.exp(0.3 * x - 0.3 * x**2), "x": x, "g": rng.choice(list("abc"), 600)}
    with warns("one-law-fits", match=r'"~ g \+ g:x \+ g:I\(x\^2\)"') as said:
        pmc.fit("Surv(t) ~ g + g:x", data=table)
    curved = [pmc.fit("Surv(t) ~ g + g:x + g:I(x^2)", data=table, k=1, spread=each) for each in (None, "~ g + g:x")]
    assert f"AIC {min(each.aic for each in curved):.1f} against" in str(said[0].message)


@pytest.mark.ignoring("lack-of-fit")
@pytest.mark.parametrize(
    ("family", "law"),
    [
        ("lognormal", stats.lognorm(0.8)),
        ("loglogistic", stats.fisk(2.5)),
        ("gompertz", stats.gompertz(0.05)),
        ("generalized_gamma", stats.norm(10, 2)),
    ],
)
def test_one_population_of_another_family_is_not_two_weibulls(family, law):
    time = law.rvs(3000, random_state=np.random.default_rng(0))
    with warns("one-law-fits", match=f'k=1, family="{family}"') as caught:
        fit = pmc.fit(time)
    assert fit.evidence.gain > fit.evidence.needed
    assert not fit.evidence.supported
    assert f"AIC {pmc.fit(time, family=family, k=1).aic:.1f} against {fit.aic:.1f}" in str(caught[0].message)
