import numpy as np
import pytest
from scipy import stats

import pymixcens as pmc
from pymixcens.model.prior import WeakPrior
from pymixcens.uncertainty.posterior.prior import Prior
from pymixcens.uncertainty.posterior.proposals import Proposal
from pymixcens.uncertainty.posterior.smc import Particles, effective_size
from pymixcens.uncertainty.posterior.stated import stated_priors
from tests.support.codes import VERDICTS, warns

rng = np.random.default_rng
DATA = {"t": rng(0).weibull(1.5, 60), "x": rng(1).normal(3, 1, 60), "y": rng(2).normal(0, 5, 60)}


def fit_of(terms="1", **options):
    with pmc.ignoring(*VERDICTS):
        return pmc.fit(f"Surv(t) ~ {terms}", data=DATA, **options)


@pytest.mark.parametrize(
    ("options", "stated", "implied"),
    [
        ({"k": 1}, {"scale_1": stats.gamma(2)}, {}),
        ({"k": 1, "family": "gamma"}, {"shape_1": stats.uniform(1, 4)}, {}),
        ({"k": 3, "family": "exponential"}, {}, {"weight_1": stats.beta(1, 2), "weight_3": stats.beta(1, 2)}),
        ({"k": 3, "family": "exponential"}, {"weight_2": stats.beta(5, 2)}, {}),
        ({"shared": ["shape"]}, {"shape_2": stats.gamma(4)}, {"weight_1": stats.uniform()}),
        ({"terms": "x + y", "k": 1}, {"scale_1": stats.expon(), "location_1:y": stats.laplace(1, 0.1)}, {}),
        ({"family": ["weibull", "cured"], "mixing": "~ x"}, {"weight_1": stats.beta(2, 5)}, {}),
    ],
)
def test_a_row_has_its_stated_law_beside_the_defaults(options, stated, implied):
    model = fit_of(**options)._record.model
    prior = Prior(model, WeakPrior(0.0, 1.0, 2.0), stated_priors(model, stated))
    start, generator = Proposal(np.zeros(1), prior.centre[None], 1.5 * prior.root[None]), rng(3)
    with np.errstate(all="ignore"):
        particles = Particles(prior.log_density, start, start.draw(3000, generator), generator)
        particles.temper()
        particles.mix()
        values = model.natural(model.state(particles.points))
    size = effective_size(particles.points, particles.family)
    for name, law in (stated | implied).items():
        assert stats.kstest(values[:, model.names.index(name)], law.cdf).statistic < 1.95 / np.sqrt(size)


@pytest.mark.parametrize(
    ("prior", "words"),
    [
        (stats.norm(), "must map rows"),
        ({"shape": stats.expon()}, "Did you mean 'shape_"),
        ({"shape_1": stats.lognorm}, "frozen continuous"),
        ({"shape_1": stats.poisson(2)}, "frozen continuous"),
        ({"shape_1": 2}, "fit with fixed="),
        ({"shape_1": stats.norm(2, -1)}, "invalid parameters"),
        ({"shape_1": stats.norm([1, 2])}, "one number for each"),
        ({"shape_1": stats.uniform(-2, 1)}, "no mass between 0 and inf"),
        ({"weight_1": stats.uniform(10, 20)}, "no mass between 0 and 1"),
        ({"scale_1": stats.expon()}, "only one value"),
        ({"shape_1": stats.expon(), "shape_2": stats.expon()}, "shape_2 follows from"),
        ({"weight_1": stats.uniform(), "weight_2": stats.uniform()}, "weight_2 follows from"),
    ],
)
def test_a_prior_that_cannot_apply_is_refused(prior, words):
    with pytest.raises(pmc.OptionError, match=words):
        fit_of(shared=["shape"], fixed={"scale_1": 0.5}).draws(prior=prior)


def test_a_prior_under_which_the_sample_is_impossible_is_refused():
    with pytest.raises(pmc.FitError, match="impossible"):
        fit_of(family="weibull3", k=1).draws(prior={"threshold_1": stats.uniform(1, 1)})


def test_a_users_law_that_the_default_would_rule_out_asks_for_priors():
    def log_survival(t, start, mean):
        return -np.log1p((np.sqrt(t - start) / np.sqrt(mean)) ** 8)

    def log_density(t, start, mean):
        return np.log(4 / mean * (np.sqrt((t - start) / mean)) ** 6) + 2 * log_survival(t, start, mean)

    late = pmc.CustomFamily("late", ["start", "mean"], log_density, log_survival)
    time = np.r_[DATA["t"], 20 + 5 * stats.fisk(4).ppf(np.linspace(0.03, 0.97, 20))]
    with pmc.ignoring(*VERDICTS):
        fit = pmc.fit(time, family=["weibull", late], fixed={"start_2": 20})
    with pytest.raises(pmc.FitError, match="Give each parameter a law"):
        fit.draws()
    assert fit.draws(prior={"mean_2": stats.expon(0, 10)}).estimates["mean_2"].median() == pytest.approx(5, rel=0.05)


def test_a_prior_in_another_unit_is_said_to_contradict_the_data():
    fit = fit_of(k=1)
    assert len(fit.draws(500, prior={"scale_1": stats.lognorm(0.3, scale=1.2)}).estimates) == 500
    with warns("strong-prior", match="contradicts the data"):
        fit.draws(500, prior={"scale_1": stats.lognorm(0.3, scale=1e6)})
