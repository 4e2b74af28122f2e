"""mixtools' ``boot.se`` and ``boot.comp``, over the bootstrap of :mod:`pymixcens`."""

from dataclasses import replace
from typing import Any

import numpy as np

from pymixcens.api.fit import checked_problem, fitting
from pymixcens.api.lrt import bootstrap_lrt
from pymixcens.common.options import flag, generator, number_between, one_of, refuse_unused, whole_number
from pymixcens.common.parallel import Jobs
from pymixcens.common.typing import Array, Seed
from pymixcens.errors import OptionError
from pymixcens.fitting.together import alone
from pymixcens.mixtools.arguments import design_matrix, observations
from pymixcens.mixtools.problem import FITTED_LAWS, Estimates, Problem, estimates_in, problem_in, without_intercept
from pymixcens.mixtools.result import MixtoolsResult, result_of, warn_if_moved

_MIX_TYPES = {"normalmix": "normal", "regmix": "normal", "gammamix": "gamma"}


def boot_se(
    em_fit: Any,
    B: int = 100,
    arbmean: bool = True,
    arbvar: bool = True,
    N: Any = None,
    *,
    d: Any = None,
    seed: Seed = 0,
    n_jobs: Jobs = None,
) -> MixtoolsResult:
    """Return standard errors of a parametric mixtools result, by refitting samples that are drawn from it.

    Parameters
    ----------
    em_fit : MixtoolsResult
        From here or from R. What its components share, they share in the refits too.
    B : int
        How many samples to draw. They are censored as the data were.
    arbmean, arbvar : bool
        False confirms that the components share their mean, or their standard deviation.
    N
        For R's logistic regressions, and refused.
    d : array-like, optional
        The censoring of the data, if the result does not have it. The mixture is then first refitted.
    seed, n_jobs
        As in :func:`pymixcens.fit`.

    Returns
    -------
    MixtoolsResult
        For ``lambda`` and each parameter, the refits' values with a column for each, and the errors, as ``lambda.se``.

    Examples
    --------
    >>> from pymixcens.mixtools import normalmixEM
    >>> a = normalmixEM(np.random.default_rng(1).normal([-3] * 300 + [2] * 700))
    >>> boot_se(a).lambda_se.round(2)
    array([0.01, 0.01])
    """
    refuse_unused("to these mixtures", N=N)
    result = result_of("em_fit", em_fit, *FITTED_LAWS)
    problem, estimates = problem_in(result), estimates_in(result)
    for keyword, is_free, name in ("arbmean", arbmean, "mean"), ("arbvar", arbvar, "sd"):
        if not flag(keyword, is_free) and name not in problem.shared and len(estimates.weights) > 1:
            raise OptionError(f"{keyword}=False, but em_fit was fitted without it. Give both the same.")
    if d is not None:
        problem = replace(problem, d=observations("boot_se", problem.y, d, may_be_negative=True)[1])
    shift, options = problem.shift, problem.options(problem.shift, len(estimates.weights))
    fit = alone(fitting(*checked_problem(**options, start=estimates.moved(shift).start), 0))
    if d is None:
        warn_if_moved(result, fit)
    table = fit.bootstrap(whole_number("B", B, least=2), resample="model", seed=seed, n_jobs=n_jobs).estimates
    model = fit._record.model
    refits = [_as_fields(result, Estimates.of_row(model, row).moved(-shift)) for row in table[model.names].to_numpy()]
    fields = {}
    for name in refits[0]:
        values = np.array([each[name] for each in refits])
        fields[name] = values.swapaxes(1, -1).reshape(len(refits), -1).T
        fields[f"{name}.se"] = values.std(axis=0, ddof=1)
    return MixtoolsResult(fields, "list")


def _as_fields(result: MixtoolsResult, found: Estimates) -> dict[str, Array]:
    fields = found.as_named_by(result.ft)
    if result.ft == "regmixEM":
        fields["beta"] = found.coefficients(without_intercept(result.x)[0])
    return fields


def boot_comp(
    y: Any,
    x: Any = None,
    N: Any = None,
    max_comp: int = 2,
    B: int = 100,
    sig: float = 0.05,
    arbmean: bool = True,
    arbvar: bool = True,
    mix_type: str | None = None,
    hist: bool = True,
    *,
    d: Any = None,
    seed: Seed = 0,
    n_jobs: Jobs = None,
) -> MixtoolsResult:
    """Test 1 component against 2, then 2 against 3 and so on, by :func:`pymixcens.bootstrap_lrt`.

    Parameters
    ----------
    y, x : array-like
        The values, and for ``"regmix"`` the covariates, without a column of ones.
    N
        For R's logistic regressions, and refused.
    max_comp : int
        The most components to test against one more.
    B : int
        How many samples to draw for each test.
    sig : float
        The tests end at the first p-value that is not below this.
    arbmean, arbvar : bool
        False gives all components one mean, or one standard deviation.
    mix_type : {"normalmix", "regmix", "gammamix"}
        By default ``"regmix"`` if there is an ``x``, and otherwise ``"normalmix"``.
    hist : bool
        Whether to draw each test's statistics, in a new figure.
    d, seed, n_jobs
        As in :func:`normalmixEM` and :func:`pymixcens.fit`.

    Returns
    -------
    MixtoolsResult
        For each test: ``p.values``, the simulated statistics in ``log.lik``, and the sample's in ``obs.log.lik``.
        A p-value counts the sample's own statistic, so it is never 0.

    Examples
    --------
    >>> y = np.random.default_rng(1).normal([-3] * 30 + [2] * 70)
    >>> boot_comp(y, max_comp=1, B=24, hist=False).p_values
    array([0.04])
    """
    refuse_unused("to these mixtures", N=N)
    mix_type = one_of("mix_type", mix_type or ("normalmix" if x is None else "regmix"), _MIX_TYPES)
    if (x is None) == (mix_type == "regmix"):
        raise OptionError('x goes with mix_type="regmix", which needs it.')
    sig, hist, rng = number_between("sig", sig, 0, 1), flag("hist", hist), generator(seed)
    family, is_free = _MIX_TYPES[mix_type], {"mean": flag("arbmean", arbmean), "sd": flag("arbvar", arbvar)}
    if sum(is_free.values()) < (1 if family == "normal" else 2):
        raise OptionError("Only one of arbmean and arbvar can be False, and only for normal laws.")
    if max_comp != 1 and 1 / (whole_number("B", B) + 1) >= sig:
        raise OptionError(f"With B={B}, no p-value can be below sig={sig:g}. Raise B to at least {int(1 / sig)}.")
    y, events = observations("boot_comp", y, d, may_be_negative=family == "normal")
    covariates = np.empty((len(y), 0)) if x is None else design_matrix(x, len(y), with_intercept=False)
    problem = Problem(family, y, events, covariates, tuple(name for name in is_free if not is_free[name]))
    tests = []
    for k in range(1, whole_number("max_comp", max_comp) + 1):
        options = problem.options(problem.shift, k + 1)
        tests.append(bootstrap_lrt(**options, k=k, replicates=whole_number("B", B), seed=rng, n_jobs=n_jobs))
        if tests[-1].p_value >= sig:
            break
    if hist:
        _draw(tests)
    fields = {"p.values": np.array([each.p_value for each in tests]), "log.lik": [each.simulated for each in tests]}
    return MixtoolsResult(fields | {"obs.log.lik": np.array([each.statistic for each in tests])}, "list")


def _draw(tests: list[Any]) -> None:
    from pymixcens.plots.style import BLUE, panel_axes  # here, so that fitting alone starts sooner

    for k, (test, ax) in enumerate(zip(tests, panel_axes(None, 1, len(tests)), strict=True), 1):
        ax.hist(test.simulated, "sturges", color="lightgrey")
        ax.axvline(test.statistic, color=BLUE)
        ax.set(title=f"{k} against {k + 1}: p = {test.p_value:.3g}", xlabel="Likelihood ratio", ylabel="Samples")
