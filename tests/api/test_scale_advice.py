"""What a scale mixture at a boundary advises."""

import re

import numpy as np
import pytest

import pymixcens as pmc
from pymixcens.common.wording import shell_wording
from tests.support import designs, watching
from tests.support.codes import warns


def censored(life, last):
    limit = np.random.default_rng(1).uniform(0, last, len(life))
    return pmc.Lifetimes(np.minimum(life, limit), life <= limit)


def weibulls(n, rng):
    return rng.weibull(1.5, n)


ONE = weibulls(600, np.random.default_rng(0))
CURED = censored(np.where(np.arange(600) % 3, ONE, np.inf), 6)


@pytest.mark.parametrize(
    ("sample", "advice"),
    [
        (censored(ONE, 4), "One law fits"),
        (watching.watched(watching.late_inspections, weibulls, 600, 3, np.random.default_rng(0)), "One law fits"),
        (CURED, "A cure fraction fits"),
        (censored(np.where(np.arange(600) % 2, ONE, 20 * ONE**0.25), 60), "Two laws, each of its own shape, fit"),
        (pmc.Lifetimes(np.round(3 * ONE)), 'One law fits.*k=1, rounded="nearest"'),
        (pmc.Lifetimes(np.append(ONE, [0, 0])), "One law fits.*dead_on_arrival"),
    ],
)
def test_the_call_that_is_named_gives_a_fit_without_a_warning(sample, advice):
    with warns("boundary", match=advice):
        message = pmc.fit_semiparametric(sample).message
    call = re.search(r"pymixcens\.fit\(.*?\)", message)[0]
    assert eval(call, {"pymixcens": pmc, "sample": sample}).warnings.empty


def test_it_says_so_if_none_fits():
    rng = np.random.default_rng(0)
    with warns("boundary", match="Nor does one law, a cure fraction or a pair of laws fit"):
        pmc.fit_semiparametric(rng.lognormal(0, 0.3, 2000) * rng.choice([1, 5, 25], 2000))


def test_the_shell_gets_flags():
    with (
        shell_wording(),
        warns("boundary", match=r"replace --semiparametric with --family \w+ --family cured\..* --cox-cure"),
    ):
        pmc.fit_semiparametric(CURED)


@pytest.mark.ignoring("boundary")
def test_the_cox_cure_model_is_named_only_where_it_gives_no_warning():
    assert "pymixcens.fit_cox_cure(sample)" in pmc.fit_semiparametric(CURED).message
    assert pmc.fit_cox_cure(CURED).warnings.empty
    late = CURED.time > 0.1
    message = pmc.fit_semiparametric(CURED.time[late], CURED.event[late], entry=0.1).message
    assert ("A cure fraction fits" in message, "cox" in message) == (True, False)


def test_a_fault_of_the_method_is_not_laid_on_the_model():
    heavy = designs.scale_mixture_heavy(500, np.random.default_rng(0))
    with warns("boundary", match=r'Use method="quantile"\.$'):
        pmc.fit_semiparametric(*heavy, method="bordes-chauveau", max_iter=40)
