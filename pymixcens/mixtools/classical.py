"""mixtools' ``normalmixEM``, ``gammamixEM`` and ``regmixEM``, over the engine of :func:`pymixcens.fit`."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pymixcens.api.fit import checked_problem, fitting
from pymixcens.api.fit_options import MAX_ITERATIONS, check_sample
from pymixcens.common.options import flag, number_between, whole_number
from pymixcens.common.typing import Array, Seed
from pymixcens.errors import FitError, OptionError, warn
from pymixcens.fitting.em import choose_step, run_em
from pymixcens.fitting.search.start_plans import Regressions
from pymixcens.fitting.together import alone
from pymixcens.likelihood.by_row import posterior
from pymixcens.likelihood.rows import rows_of
from pymixcens.mixtools.arguments import (
    components_in,
    constraints_of,
    design_matrix,
    observations,
    refuse_unsupported,
    vector,
)
from pymixcens.mixtools.parametric import print_progress, warn_if_unsound
from pymixcens.mixtools.problem import (
    Estimates,
    Problem,
    fixed_values,
    regression_terms,
    through_origin,
    without_intercept,
)
from pymixcens.mixtools.result import MixtoolsResult

_RESTARTS = 20  # R's default


def normalmixEM(
    x: Any,
    lambda_: Any = None,
    mu: Any = None,
    sigma: Any = None,
    k: int = 2,
    mean_constr: Any = None,
    sd_constr: Any = None,
    epsilon: float = 1e-8,
    maxit: int = 1000,
    maxrestarts: int = _RESTARTS,
    verb: bool = False,
    fast: bool = False,
    ECM: bool = False,
    arbmean: bool = True,
    arbvar: bool = True,
    *,
    d: Any = None,
    seed: Seed = 0,
) -> MixtoolsResult:
    """Fit a mixture of normal laws by EM.

    Parameters
    ----------
    x : array-like
        The values, which may be negative.
    lambda_, mu, sigma : array-like, optional
        The start. Without ``mu``, the best maximum that :func:`pymixcens.fit` finds fills in what is missing. As in R,
        a single ``mu`` or ``sigma`` is common to all components.
    k : int
        The number of components, unless the start shows it.
    mean_constr, sd_constr : list, optional
        For each component, a value to hold or None; or one letter for all, which makes the value common.
    epsilon, maxit
        Stop once the log-likelihood rises by no more than this, or after so many iterations.
    maxrestarts, fast, ECM
        R's ways to run the algorithm. Anything but the default is refused.
    verb : bool
        Whether to print the log-likelihoods.
    arbmean, arbvar : bool
        False gives all components one mean, or one standard deviation.
    d : array-like, optional
        0 where a value is right-censored, and 1 where it is exact. R's function has no censoring.
    seed : int, numpy.random.Generator or None
        Fixes the search's random starts.

    Returns
    -------
    MixtoolsResult
        With R's fields. With one mean, ``sigma`` is the least standard deviation, and ``scale`` has the ratios to it.

    Examples
    --------
    >>> x = np.random.default_rng(1).normal([-3] * 300 + [2] * 700)
    >>> a = normalmixEM(x)
    >>> a.lambda_.round(1), a.mu.round()
    (array([0.3, 0.7]), array([-3.,  2.]))
    """
    refuse_unsupported("normalmixEM", maxrestarts=maxrestarts != _RESTARTS, fast=fast, ECM=ECM)
    (held_means, one_mean), (held_sds, one_sd) = (
        constraints_of("mean_constr", mean_constr),
        constraints_of("sd_constr", sd_constr),
    )
    k, given = components_in(k, lambda_, mu=mu, sigma=sigma, mean_constr=held_means, sd_constr=held_sds)
    is_common = {
        "mean": _is_common("arbmean", arbmean, "mu", mu) or one_mean,
        "sd": _is_common("arbvar", arbvar, "sigma", sigma) or one_sd,
    }
    held = {name: each for name, each in (("mean", held_means), ("sd", held_sds)) if each is not None}
    fixed = {key: value for name, each in held.items() for key, value in fixed_values(name, each).items()}
    y, events = observations("normalmixEM", x, d, may_be_negative=True)
    problem = Problem("normal", y, events, np.empty((len(y), 0)), _shared(is_common, k), fixed)
    start = {"weights": given.get("lambda_"), "mean": given.get("mu"), "sd": given.get("sigma")}
    found, run = _by_em(problem, k, start, epsilon, maxit, verb, seed)
    fields = {"x": y, "lambda": found.weights, "mu": found.parameters["mean"], **_spreads(found, problem), **run}
    fields |= {"restarts": 0, "ft": "normalmixEM"} | {f"{name}.constr": each for name, each in held.items()}
    return _result(fields, problem, d)


def gammamixEM(
    x: Any,
    lambda_: Any = None,
    alpha: Any = None,
    beta: Any = None,
    k: int = 2,
    mom_start: bool = True,
    fix_alpha: bool = False,
    epsilon: float = 1e-8,
    maxit: int = 1000,
    maxrestarts: int = _RESTARTS,
    verb: bool = False,
    *,
    d: Any = None,
    seed: Seed = 0,
) -> MixtoolsResult:
    """Fit a mixture of gamma laws by EM.

    Parameters
    ----------
    x : array-like
        The values, all positive.
    lambda_, alpha, beta : array-like, optional
        The start: weights, shapes and scales. The search's best maximum fills in what is missing.
    fix_alpha : bool
        True gives all components one shape.
    mom_start : bool
        R uses your start only if this is False. Here it is used either way.
    k, epsilon, maxrestarts, maxit, verb, d, seed
        As in :func:`normalmixEM`.

    Returns
    -------
    MixtoolsResult
        With R's fields. ``gamma.pars`` has the shapes in its first row, and the scales in its second.

    Examples
    --------
    >>> x = np.random.default_rng(1).gamma([2] * 300 + [40] * 700)
    >>> gammamixEM(x).gamma_pars.prod(axis=0).round()
    array([ 2., 40.])
    """
    refuse_unsupported("gammamixEM", maxrestarts=maxrestarts != _RESTARTS)
    flag("mom_start", mom_start)
    k, given = components_in(k, lambda_, alpha=alpha, beta=beta)
    y, events = observations("gammamixEM", x, d, may_be_negative=False)
    problem = Problem("gamma", y, events, np.empty((len(y), 0)), _shared({"shape": flag("fix_alpha", fix_alpha)}, k))
    start = {"weights": given.get("lambda_"), "shape": given.get("alpha"), "scale": given.get("beta")}
    found, run = _by_em(problem, k, start, epsilon, maxit, verb, seed)
    pars = np.array([found.parameters["shape"], found.parameters["scale"]])
    return _result({"x": y, "lambda": found.weights, "gamma.pars": pars, **run, "ft": "gammamixEM"}, problem, d)


def regmixEM(
    y: Any,
    x: Any,
    lambda_: Any = None,
    beta: Any = None,
    sigma: Any = None,
    k: int = 2,
    addintercept: bool = True,
    arbmean: bool = True,
    arbvar: bool = True,
    epsilon: float = 1e-8,
    maxit: int = 10_000,
    verb: bool = False,
    *,
    d: Any = None,
    seed: Seed = 0,
) -> MixtoolsResult:
    """Fit a mixture of normal linear regressions by EM.

    Parameters
    ----------
    y, x : array-like
        The responses, which may be negative, and the covariates: a vector, or a matrix with a row for each response.
    lambda_, beta, sigma : array-like, optional
        The start. ``beta`` has a column for each component, with the intercept first. Without it, the best maximum that
        :func:`pymixcens.fit` finds fills in what is missing.
    addintercept : bool
        Whether to put a column of ones before ``x``.
    arbmean, arbvar : bool
        False gives all components one ``beta``, or one ``sigma``.
    k, epsilon, maxit, verb, d, seed
        As in :func:`normalmixEM`.

    Returns
    -------
    MixtoolsResult
        With R's fields. A common ``beta`` or ``sigma`` stands once, and ``scale`` is as in :func:`normalmixEM`.

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> x = rng.uniform(0, 10, 400)
    >>> regmixEM(rng.normal(np.where(rng.random(400) < 0.3, -1 - x, 5 + 2 * x), 0.5), x).beta.round()
    array([[-1.,  5.],
           [-1.,  2.]])
    """
    y, events = observations("regmixEM", y, d, may_be_negative=True)
    design = design_matrix(x, len(y), flag("addintercept", addintercept))
    intercept, covariates = without_intercept(design)
    if intercept is None and np.linalg.matrix_rank(np.c_[design, np.ones(len(y))]) == np.linalg.matrix_rank(design):
        raise OptionError("The columns of x add up to an intercept. Leave one out, and give addintercept=True.")
    means, slopes = (None, None) if beta is None else regression_terms(design, _coefficients(beta, design.shape[1]))
    k, given = components_in(k, lambda_, beta=means, sigma=sigma)
    shared = _shared({"mean": not flag("arbmean", arbmean), "sd": not flag("arbvar", arbvar)}, k)
    problem = Problem("normal", y, events, covariates, shared, through_origin(k) if intercept is None else {})
    start = {"weights": given.get("lambda_"), "mean": given.get("beta"), "sd": given.get("sigma"), "slopes": slopes}
    found, run = _by_em(problem, k, start, epsilon, maxit, verb, seed)
    terms = found.coefficients(intercept)
    fields = {"x": design, "y": y, "lambda": found.weights, "beta": terms[:, 0] if "mean" in shared else terms}
    fields |= {"sigma": found.parameters["sd"][0]} if "sd" in shared else _spreads(found, problem)
    return _result(fields | run | {"restarts": 0, "ft": "regmixEM"}, problem, d)


def _coefficients(beta: Any, columns: int) -> Array:
    found = vector("beta", beta, most_axes=2)
    if len(found) != columns:
        raise OptionError(
            f"beta needs a row for each of the {columns} coefficients, any intercept first, and a column for each "
            f"component. It has the shape {found.shape}."
        )
    return found.reshape(columns, -1)


def _is_common(keyword: str, is_free: object, name: str, start: Any) -> bool:
    """R lets the length of a start overrule the keyword."""
    size = None if start is None else len(vector(name, start))
    if not flag(keyword, is_free) and size not in {None, 1}:
        raise OptionError(f"{keyword}=False needs a single {name}: with {size}, R would ignore it. Leave one out.")
    return size == 1 or not is_free


def _shared(is_common: Mapping[str, bool], k: int) -> tuple[str, ...]:
    shared = tuple(name for name, each in is_common.items() if each and k > 1)
    if len(shared) > 1:
        raise OptionError("With one mean and one standard deviation, the components are all alike. Free one of them.")
    return shared


def _spreads(found: Estimates, problem: Problem) -> dict[str, Any]:
    sd = found.parameters["sd"]
    return {"sigma": sd.min(), "scale": sd / sd.min()} if "mean" in problem.shared else {"sigma": sd}


def _result(fields: dict[str, Any], problem: Problem, d: Any) -> MixtoolsResult:
    is_censored = d is not None or not problem.d.all()
    return MixtoolsResult(fields | ({"d": problem.d} if is_censored else {}), "mixEM")


def _by_em(
    problem: Problem,
    k: int,
    given: Mapping[str, Array | None],
    epsilon: object,
    maxit: object,
    verb: object,
    seed: Seed,
) -> tuple[Estimates, dict[str, Any]]:
    """Return the estimates, and R's fields about the run."""
    epsilon, verb = number_between("epsilon", epsilon, -np.inf), flag("verb", verb)
    maxit, shift = whole_number("maxit", maxit, most=MAX_ITERATIONS), problem.shift
    sample, model, settings = checked_problem(**problem.options(shift, k), k=k)
    check_sample(sample, rows := rows_of(sample), model, settings)

    def searched() -> Estimates:
        best = alone(fitting(sample, model, settings, seed))._record.solution.state
        return Estimates.of_row(model, model.natural(best[None])[0]).moved(-shift)

    start = _completed(problem, k, given, searched).moved(shift).start
    state = model.conformed(start.state_in(model) if isinstance(start, Regressions) else model.state_of(start))
    with np.errstate(all="ignore"):
        states, values = run_em(choose_step(model, rows, "tdz"), state, max_iter=maxit + 1, tol=epsilon)
        if not values:
            raise FitError("The likelihood cannot be computed at this start. Give values near the data, or none.")
        last = states[len(values) - 1]
        if len(values) > maxit and values[-1] - values[-2] > epsilon:
            warn("not-converged", f"EM had not converged after {maxit} iterations. Raise maxit.")
        else:
            warn_if_unsound(
                model, rows, last, f" Any value named here is that of the data plus {shift:.6g}." * bool(shift)
            )
        run = {"loglik": values[-1], "posterior": posterior(model, last[0], sample), "all.loglik": np.array(values)}
    if verb:
        print_progress(np.array(values))
    found = Estimates.of_row(model, model.natural(last)[0]).moved(-shift)
    return _exactly_as_held(found, problem), run


def _completed(
    problem: Problem, k: int, given: Mapping[str, Array | None], searched: Callable[[], Estimates]
) -> Estimates:
    """Return the user's start, with what it lacks."""
    own = {name: each for name, each in given.items() if each is not None}
    slopes = own.pop("slopes", np.empty((1, 0))) * np.ones((k, 1))
    if "mean" in own:
        nearest = np.abs(problem.y[:, None] - own["mean"] - problem.x @ slopes.T).min(axis=1)
        own.setdefault("sd", np.full(k, np.sqrt(np.mean(nearest**2)) or 1.0))
    elif not {"shape", "scale"} <= own.keys():
        best = searched()
        slopes = best.slopes
        for name, other in ("shape", "scale"), ("scale", "shape"):
            if name in own:  # the start keeps the best maximum's means
                own.setdefault(other, best.parameters["shape"] * best.parameters["scale"] / own[name])
        own = {"weights": best.weights, **best.parameters} | own
    weights = own.pop("weights", np.full(k, 1 / k))
    return Estimates(problem.family, weights, own, slopes)


def _exactly_as_held(found: Estimates, problem: Problem) -> Estimates:
    """Undo the rounding of shared and fixed values, by which a result shows them."""
    parameters = {name: each.copy() for name, each in found.parameters.items()}
    for name in problem.shared:
        parameters[name][:] = parameters[name][0]
    for key, value in problem.fixed.items():
        name, number = key.split("_")
        parameters[name][int(number) - 1] = value
    return replace(found, parameters=parameters)
