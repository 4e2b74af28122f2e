"""Normal, gamma and regression mixtures, against their likelihoods written out with SciPy."""

import pickle

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy import optimize, special, stats

import pymixcens as pmc
from pymixcens import mixtools
from pymixcens.mixtools import boot_comp, boot_se, gammamixEM, normalmixEM, regmixEM
from tests.support.codes import warns

RNG = np.random.default_rng(0)
IS_FIRST = RNG.random(400) < 0.35
NORMAL = RNG.normal(np.where(IS_FIRST, -4, 1), np.where(IS_FIRST, 0.8, 1.3))
SCALED = RNG.normal(-2, np.where(IS_FIRST, 5, 0.7))
GAMMA = RNG.gamma(np.where(IS_FIRST, 4, 25), np.where(IS_FIRST, 0.5, 0.6))
X = RNG.normal(3, [1, 20], (400, 2))
LINES = RNG.normal(np.where(IS_FIRST, -9 + X @ [1, 0.1], 2 + X @ [-1, 0]), np.where(IS_FIRST, 0.5, 1))
TIGHT = {"epsilon": 1e-12}


def loglik(y, d, weights, law):
    y, d = y[:, None], np.broadcast_to(d, len(y))[:, None]
    return special.logsumexp(np.log(weights) + np.where(d, law.logpdf(y), law.logsf(y)), axis=1).sum()


def assert_is_a_maximum(result, y, d, values, law_of):
    def falling(point):
        return -loglik(y, d, special.expit([point[0], -point[0]]), law_of(point[1:]))

    point = np.r_[special.logit(result.lambda_[0]), values]
    assert result.loglik == pytest.approx(-falling(point), abs=1e-8)
    assert -optimize.minimize(falling, point).fun == pytest.approx(result.loglik, abs=1e-6)
    assert result.posterior.mean(axis=0) == pytest.approx(result.lambda_, abs=1e-5)
    assert (np.diff(result.all_loglik) > -1e-8).all()


@pytest.mark.parametrize("censored", [False, True])
@pytest.mark.parametrize("has_start", [False, True])
def test_each_fitter_reaches_a_maximum(censored, has_start):
    def seen(y):
        end = np.quantile(y, 0.8) if censored else np.inf
        return y.clip(max=end), y <= end

    y, d = seen(NORMAL)
    a = normalmixEM(y, **{"mu": [-3, 0], "sigma": [1, 1]} if has_start else {}, d=d, **TIGHT)
    assert_is_a_maximum(a, y, d, [*a.mu, *a.sigma], lambda p: stats.norm(p[:2], p[2:]))
    assert a.mu == pytest.approx([-4, 1], abs=0.25)
    y, d = seen(GAMMA)
    a = gammamixEM(y, **{"alpha": [2, 10], "beta": [1, 1]} if has_start else {}, d=d, **TIGHT)
    assert_is_a_maximum(a, y, d, a.gamma_pars.ravel(), lambda p: stats.gamma(p[:2], scale=p[2:]))
    y, d = seen(LINES)
    a = regmixEM(y, X, **{"beta": [[-8, 0], [1, -1], [0, 0]]} if has_start else {}, d=d, **TIGHT)
    assert_is_a_maximum(a, y, d, [*a.beta.ravel(), *a.sigma], lambda p: stats.norm(a.x @ p[:6].reshape(3, 2), p[6:]))


def test_shared_and_fixed_values_are_maxima_too():
    for options in {"sigma": 1}, {"arbvar": False}, {"sd_constr": ["a", "a"]}:
        a = normalmixEM(NORMAL, **options, **TIGHT)
        assert_is_a_maximum(a, NORMAL, 1, [*a.mu, a.sigma[0]], lambda p: stats.norm(p[:2], p[2]))
    a = normalmixEM(SCALED, arbmean=False, **TIGHT)
    assert_is_a_maximum(a, SCALED, 1, [a.mu[0], *a.sigma * a.scale], lambda p: stats.norm(p[0], p[1:]))
    a = normalmixEM(NORMAL, mean_constr=[None, -4], sd_constr=[1.5, np.nan], **TIGHT)
    assert (a.mu[1], a.sigma[0]) == (-4, 1.5)
    assert_is_a_maximum(a, NORMAL, 1, [a.mu[0], a.sigma[1]], lambda p: stats.norm([p[0], -4], [1.5, p[1]]))
    a = gammamixEM(GAMMA, fix_alpha=True, **TIGHT)
    assert_is_a_maximum(a, GAMMA, 1, a.gamma_pars.ravel()[1:], lambda p: stats.gamma(p[0], scale=p[1:]))
    a = regmixEM(LINES, X, arbvar=False, **TIGHT)
    assert_is_a_maximum(a, LINES, 1, [*a.beta.ravel(), a.sigma], lambda p: stats.norm(a.x @ p[:6].reshape(3, 2), p[6]))
    a = regmixEM(y := SCALED + X[:, 0], X, arbmean=False, **TIGHT)
    assert_is_a_maximum(a, y, 1, [*a.beta, *a.sigma * a.scale], lambda p: stats.norm(a.x @ p[:3, None], p[3:]))
    a = regmixEM(y := NORMAL * 0.1 + X[:, 0] * np.where(IS_FIRST, -1, 2), X, addintercept=False, **TIGHT)
    assert_is_a_maximum(a, y, 1, [*a.beta.ravel(), *a.sigma], lambda p: stats.norm(X @ p[:4].reshape(2, 2), p[4:]))


def test_a_column_of_ones_is_the_intercept_wherever_it_stands():
    own = regmixEM(LINES, np.insert(X, 1, 1.0, axis=1), addintercept=False)
    assert own.beta[[1, 0, 2]] == pytest.approx(regmixEM(LINES, X).beta)


@pytest.mark.parametrize(("origin", "unit"), [(1e7, 1), (-1e7, 1), (0, 1e-9), (3e9, 1e9)])
def test_origin_and_unit_change_nothing_else(origin, unit):
    a, moved = normalmixEM(NORMAL), normalmixEM(origin + unit * NORMAL)
    assert [*moved.lambda_, *(moved.mu - origin) / unit] == pytest.approx([*a.lambda_, *a.mu], abs=1e-5)


def test_a_start_keeps_its_order_and_shows_the_number_of_components():
    assert normalmixEM(NORMAL, [1, 1], [2, -5]).mu == pytest.approx(normalmixEM(NORMAL).mu[::-1], abs=1e-3)
    three = np.r_[NORMAL, NORMAL[:90] / 9 + 12]
    assert len(normalmixEM(three, [1, 1, 1]).mu) == len(normalmixEM(three, 1, k=3).mu) == 3
    assert normalmixEM(NORMAL, k=1).sigma == pytest.approx([NORMAL.std()])
    assert gammamixEM(GAMMA, alpha=[1, 1]).loglik == pytest.approx(gammamixEM(GAMMA).loglik)


def test_what_r_passes_in_silence_warns():
    with warns("not-converged"):
        assert len(normalmixEM(NORMAL, mu=[0, 0.1], maxit=3).all_loglik) == 4
    with warns("boundary", match="x2 is aliased"):
        regmixEM(LINES, X[:, [0, 0]])
    with warns("degenerate", match="the data plus"):
        normalmixEM(np.r_[NORMAL[~IS_FIRST], 30], mu=[1, 30], sigma=[1, 1])


@pytest.mark.ignoring("lack-of-fit")
def test_a_result_becomes_a_fit_and_a_start(tmp_path):
    limit = np.quantile(GAMMA, 0.9)
    results = [
        normalmixEM(NORMAL + 20, mu=[22, 15], sigma=1),
        normalmixEM(NORMAL + 20, mean_constr=[16, None]),
        normalmixEM(SCALED + 20, arbmean=False),
        gammamixEM(GAMMA.clip(max=limit), d=limit >= GAMMA),
        mixtools.expRMM_EM(mixtools.rexpmix(500, [1, 1], [1, 0.05], seed=1)),
        regmixEM(LINES + 30, X, beta=[[32, 20], [-1, 1], [0, 0]]),
    ]
    for result, parameters in zip(results, [4, 4, 4, 5, 3, 9], strict=True):
        fit = pickle.loads(pickle.dumps(result)).to_fit()
        assert (fit.status, fit.n_parameters, fit.loglik) == ("ok", parameters, pytest.approx(result.loglik, abs=1e-5))
        assert fit.weights == pytest.approx(result.lambda_, abs=1e-3)
    assert fit.trace["loglik"].iloc[0] == pytest.approx(result.loglik)
    fit.save(tmp_path / "fit.json")
    assert pmc.load(tmp_path / "fit.json").options["start"].slopes == fit.options["start"].slopes
    assert pmc.fit(NORMAL + 20, start=results[:1]).components[0].params["mean"] == pytest.approx(21, abs=0.2)
    with pytest.raises(pmc.OptionError, match="2 slopes for each component, but the formula has 0"):
        pmc.fit(LINES + 30, start=result)
    as_in_r = {
        name: each for name, each in normalmixEM(NORMAL + 20, mean_constr=[15, None]).items() if "constr" not in name
    }
    for refit in mixtools.MixtoolsResult.to_fit, boot_se:
        with warns("refitted"):
            refit(mixtools.MixtoolsResult(as_in_r, "mixEM"))
    with pytest.raises(pmc.DataError, match="negative values"):
        normalmixEM(NORMAL).to_fit()


@pytest.mark.ignoring("lack-of-fit")  # the two lines do not share their spread
def test_bootstrap_errors_are_near_the_information_s():
    errors = normalmixEM(NORMAL.clip(max=2) + 20, d=NORMAL <= 2).to_fit().summary()["se"].to_numpy().reshape(2, 3).T
    found = boot_se(normalmixEM(NORMAL.clip(max=2), d=NORMAL <= 2), B=600)
    assert np.array([found.lambda_se, found.mu_se, found.sigma_se]) == pytest.approx(errors, rel=0.12)
    assert found.mu.mean(axis=1) == pytest.approx([-4, 1], abs=0.25)
    a = regmixEM(LINES + 30, X, arbvar=False)
    found, errors = boot_se(a, B=600, arbvar=False), a.to_fit().summary()["se"].to_numpy().reshape(2, 5).T
    assert found.beta_se == pytest.approx(errors[[1, 3, 4]], rel=0.12)
    assert found.beta.mean(axis=1) == pytest.approx(a.beta.ravel(order="F"), abs=0.03)
    assert found.sigma[0] == pytest.approx(found.sigma[1])
    assert list(boot_se(gammamixEM(GAMMA), B=5))[2:] == ["alpha", "alpha.se", "beta", "beta.se"]


def test_the_tests_stop_at_the_number_of_components():
    found = boot_comp(NORMAL[:120], max_comp=4, B=24)
    assert (found.p_values < 0.05).tolist() == [True, False]
    gain = normalmixEM(NORMAL[:120]).loglik - normalmixEM(NORMAL[:120], k=1).loglik
    assert (found.obs_log_lik[0], len(found.log_lik[0])) == (pytest.approx(2 * gain), 24)
    assert len(pyplot.gcf().axes) == 2
    pyplot.close()
    y, d = LINES.clip(max=0), LINES <= 0
    gain = regmixEM(y, X, arbvar=False, d=d).loglik - regmixEM(y, X, k=1, d=d).loglik
    assert boot_comp(y, X, max_comp=1, B=2, arbvar=False, hist=False, d=d).obs_log_lik == pytest.approx([2 * gain])


def test_summaries_and_plots(capsys):
    for result, row in (normalmixEM(SCALED, arbmean=False), "sigma"), (gammamixEM(GAMMA), "alpha"):
        mixtools.summary(result)
        assert f"\n{row} " in capsys.readouterr().out
        (ax,) = mixtools.plot(result, which=2, ax=Figure().subplots())
        assert sum(np.trapezoid(*each.get_data()[::-1]) for each in ax.lines) == pytest.approx(1, abs=0.02)
    mixtools.summary(result := regmixEM(LINES, X[:, 0]))
    assert "beta2" in capsys.readouterr().out
    x, y = mixtools.plot(result, which=2, ax=Figure().subplots())[0].lines[-1].get_data()
    assert y == pytest.approx(result.beta[0, 1] + result.beta[1, 1] * x)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: normalmixEM(NORMAL, ECM=True), "not support ECM"),
        (lambda: normalmixEM(NORMAL, fast=True), "not support fast"),
        (lambda: normalmixEM(NORMAL, maxrestarts=3), "not support maxrestarts"),
        (lambda: normalmixEM(NORMAL, mean_constr=["a", "-a"]), "mean_constr=.* is not supported"),
        (lambda: normalmixEM(NORMAL, sigma=[1, 2], arbvar=False), "R would ignore it"),
        (lambda: normalmixEM(NORMAL, mu=0, sigma=1), "all alike"),
        (lambda: normalmixEM(NORMAL, [1, 1], [1, 2, 3]), "unclear"),
        (lambda: normalmixEM(NORMAL, mu=[1, 2], sigma=[1, -1]), "sd"),
        (lambda: normalmixEM(np.r_[NORMAL, np.nan]), "missing"),
        (lambda: gammamixEM(NORMAL), "negative"),
        (lambda: regmixEM(LINES, X[:9]), "a row for each"),
        (lambda: regmixEM(LINES, X, beta=np.ones((2, 2))), "3 coefficients"),
        (lambda: regmixEM(LINES, np.c_[IS_FIRST, ~IS_FIRST], addintercept=False), "add up to an intercept"),
        (lambda: boot_se(normalmixEM(NORMAL), arbvar=False), "fitted without it"),
        (lambda: boot_se(normalmixEM(NORMAL), N=3), "N does not apply"),
        (lambda: boot_comp(NORMAL, mix_type="multmix"), "mix_type"),
        (lambda: boot_comp(NORMAL, mix_type="regmix"), "needs it"),
        (lambda: boot_comp(NORMAL, B=10), "no p-value can be below"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(pmc.PymixcensError, match=message):
        call()
