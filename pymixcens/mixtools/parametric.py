"""mixtools' ``expRMM_EM`` and ``weibullRMM_SEM``, over the engine of :func:`pymixcens.fit`."""

from collections.abc import Callable
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from pymixcens.api.fit_options import MAX_ITERATIONS
from pymixcens.common.options import flag, generator, number_between, one_of, whole_number
from pymixcens.common.typing import Array, Integers, Seed
from pymixcens.distributions import of_state
from pymixcens.distributions.mixture import Mixture
from pymixcens.errors import FitError, warn, warn_of_status
from pymixcens.fitting.em import choose_step, run_em
from pymixcens.fitting.search.candidates import Candidate
from pymixcens.fitting.search.finishing import climb_and_judge
from pymixcens.fitting.search.problem import Copies, Search
from pymixcens.fitting.stem import Chain, NaturalScale, Steps
from pymixcens.fitting.together import alone
from pymixcens.likelihood.precision import in_fewer_digits
from pymixcens.likelihood.rows import Rows, row_order, rows_of
from pymixcens.likelihood.totals import loglik
from pymixcens.mixtools.arguments import plain_sample, start_of
from pymixcens.mixtools.problem import FITTED_LAWS
from pymixcens.mixtools.result import MixtoolsResult
from pymixcens.model.model import Model
from pymixcens.reading.lifetimes import Lifetimes

# Log probabilities (k, rows) in the sample's order, the sample, and the mixture behind them -> labels 0..k-1.
DrawFrom: TypeAlias = Callable[[Array, Lifetimes, Mixture], Integers]

_ROUGH_TRACE = 2e-4  # in log-likelihood; a draw moves it by more
_NEWTON_STEPS = 100  # ample from near a maximum; a climb that needs more gives no warning


def expRMM_EM(
    x: Any,
    d: Any = None,
    lambda_: Any = None,
    rate: Any = None,
    k: int = 2,
    complete: str = "tdz",
    epsilon: float = 1e-8,
    maxit: int = 1000,
    verb: bool = False,
) -> MixtoolsResult:
    """Fit a mixture of exponential laws to right-censored data by EM. From the same start, every iterate is R's.

    Parameters
    ----------
    x, d : array-like
        The times, and 1 for a failure or 0 for a censored unit.
    lambda_, rate : array-like, optional
        The start. Without ``rate``, it is the best maximum that :func:`pymixcens.fit` finds, where R takes rates of 1.
    k : int
        The number of components, unless the start shows it.
    complete : {"tdz", "xz"}
        What counts as missing: the labels, or the censored lifetimes too.
    epsilon : float
        Stop once the log-likelihood rises by no more than this.
    maxit : int
        The most rows of ``all.lambda``: the start and ``maxit - 1`` updates.
    verb : bool
        Whether to print the log-likelihoods.

    Returns
    -------
    MixtoolsResult
        With R's fields. As in R, ``loglik`` and ``posterior`` belong to the parameters before the last update.

    Examples
    --------
    >>> from pymixcens.mixtools import rexpmix
    >>> x = rexpmix(5000, [1 / 3, 2 / 3], [1, 0.1], seed=1)
    >>> a = expRMM_EM(x.clip(max=30), x <= 30, lambda_=[0.5, 0.5], rate=[1, 0.5])
    >>> a.lambda_.round(1), a["all.rate"][0]
    (array([0.3, 0.7]), array([1. , 0.5]))
    """
    lifetimes_too = one_of("complete", complete, ("tdz", "xz")) == "xz"
    epsilon, updates, verb = number_between("epsilon", epsilon, -np.inf), _updates(maxit), flag("verb", verb)
    sample = plain_sample(x, d, "expRMM_EM")
    rows = rows_of(sample)
    model, start = start_of("exponential", sample, rows, k, lambda_, {"rate": rate})
    with np.errstate(all="ignore"):
        step = choose_step(model, rows, "xz" if lifetimes_too else "tdz")
        states, values = run_em(step, start, max_iter=updates, tol=epsilon)
    if not values:
        raise FitError("The likelihood cannot be computed at this start. Give rates near 1 / time, or leave rate out.")
    if len(values) < 2 or values[-1] - values[-2] > epsilon:
        warn("not-converged", f"EM had not converged after {len(values)} iterations. Raise maxit.")
    else:
        warn_if_unsound(model, rows, states[-1])
    return _result("expRMM_EM", sample, model, np.concatenate(states), np.array(values), verb, mean_of_all=False)


def weibullRMM_SEM(
    x: Any,
    d: Any = None,
    lambda_: Any = None,
    shape: Any = None,
    scale: Any = None,
    k: int = 2,
    maxit: int = 200,
    maxit_survreg: int = 200,
    epsilon: float = 1e-3,
    averaged: bool = True,
    verb: bool = False,
    *,
    seed: Seed = 0,
    _draw: DrawFrom | None = None,  # r_compat.replay puts R's own S-step and M-step in these
    _steps: Callable[[Model, Rows], Steps] | None = None,
) -> MixtoolsResult:
    """Fit a mixture of Weibull laws to right-censored data by stochastic EM. With R's draws, every iterate is R's.

    Parameters
    ----------
    x, d : array-like
        The times, and 1 for a failure or 0 for a censored unit.
    lambda_, shape, scale : array-like, optional
        The start. Without ``scale``, the best maximum that :func:`pymixcens.fit` finds fills in what is missing,
        where R takes scales of 1.
    k : int
        The number of components, unless the start shows it.
    maxit : int
        The rows of ``all.lambda``: the start and ``maxit - 1`` updates.
    maxit_survreg, epsilon
        R's limits on the work and on the error of each M-step. Ours is solved to about 1e-12 whatever they are.
        They take effect in :func:`r_compat.replay`, where survreg can be the M-step.
    averaged : bool
        Whether each E-step uses the mean of all iterates so far. The ``all.*`` fields then hold those means.
    verb : bool
        Whether to print the log-likelihoods.
    seed : int, numpy.random.Generator or None
        Takes the place of R's ``set.seed``.

    Returns
    -------
    MixtoolsResult
        With R's fields. As in R, the estimate is the mean of all iterates, the start included, and ``loglik`` and
        ``posterior`` belong to the last row but one of the ``all.*`` fields. The earlier entries of
        ``all.loglik`` are good to about 0.001.

    Examples
    --------
    >>> from pymixcens.mixtools import rweibullmix
    >>> x = rweibullmix(2000, [0.4, 0.6], [0.5, 5], [1, 20], seed=1)
    >>> a = weibullRMM_SEM(x.clip(max=25), x <= 25, shape=[1, 2], scale=[2, 10])
    >>> a.lambda_.round(1), a.all_shape.shape
    (array([0.4, 0.6]), (200, 2))
    """
    updates, averaged, verb = _updates(maxit), flag("averaged", averaged), flag("verb", verb)
    whole_number("maxit_survreg", maxit_survreg)
    number_between("epsilon", epsilon)
    rng, sample = generator(seed), plain_sample(x, d, "weibullRMM_SEM")
    merged = rows_of(sample)
    model, start = start_of("weibull", sample, merged, k, lambda_, {"shape": shape, "scale": scale})
    rows = merged if _draw is None else rows_of(sample, merge=False)
    order, states = row_order(sample), [start]

    def labels(log_joint: Array) -> Integers:
        assert _draw is not None
        return _draw(log_joint[0][:, order.argsort()], sample, of_state.mixture_of(model, states[-1][0]))[None, order]

    chain = Chain(model, rows, "tdz", rng, labels if _draw else None, _steps(model, rows) if _steps else None)
    with np.errstate(all="ignore"):
        iterates = chain.iterates(start, 0 if averaged else None, NaturalScale(model.families[0]))
        for _, state in islice(iterates, updates):
            states.append(state)
        path = np.concatenate(states)
        values = _trace(model, merged, path[:-1], _ROUGH_TRACE if _draw is None else 0.0)
    if not np.isfinite(values).all():
        raise FitError("The likelihood cannot be computed from this start. Give scales near the times, or none.")
    if chain.skipped.any():
        warn(
            "starved-component",
            f"In {chain.skipped.max()} of {updates} draws, component {chain.skipped.argmax() + 1} had too few "
            "failures for an estimate, and kept its parameters. Try another start, a smaller k, or pymixcens.fit.",
        )
    else:
        warn_if_unsound(model, merged, states[-1])
    return _result("weibullRMM_SEM", sample, model, path, values, verb, mean_of_all=not averaged)


def _trace(model: Model, rows: Rows, path: Array, error: float) -> Array:
    """Return the log-likelihoods to within about ``error``, and the last one in full."""
    values = loglik(in_fewer_digits(model, rows, error), rows, path)
    in_full = np.append(np.flatnonzero(np.isinf(values[:-1])), -1)  # single precision overflows sooner
    values[in_full] = loglik(model, rows, path[in_full])
    return values


def _updates(maxit: object) -> int:
    return whole_number("maxit", maxit, least=2, most=MAX_ITERATIONS) - 1


def warn_if_unsound(model: Model, rows: Rows, state: Array, remark: str = "") -> None:
    """Warn of twins, spikes and vanishing weights at the maximum that ``state`` is near, as R does not."""
    peaks = alone(climb_and_judge(Search(Copies(rows), model, _NEWTON_STEPS, keep_order=True), [Candidate(state)]))
    if peaks and peaks[0].verdict.status != "not_converged":
        warn_of_status(peaks[0].verdict.status, peaks[0].verdict.message + remark * peaks[0].is_spike)


def print_progress(values: Array) -> None:
    for iteration, (value, gain) in enumerate(zip(values, np.diff(values, prepend=-np.inf), strict=True), 1):
        print(f"iteration {iteration}: log-likelihood {value:.7g}, up by {gain:.7g}")


def _result(
    function: str, sample: Lifetimes, model: Model, path: Array, values: Array, verb: bool, *, mean_of_all: bool
) -> MixtoolsResult:
    if verb:
        print_progress(values)
    parameters = list(FITTED_LAWS[function][1])
    columns = np.moveaxis(model.natural(path).reshape(len(path), model.k, -1), -1, 0)
    named = dict(zip(("lambda", *parameters), columns, strict=True))
    traces = {name: named[name] for name in ("lambda", *reversed(parameters))}  # R lists scale before shape
    fields = {
        "x": sample.time,
        "d": sample.event.astype(np.float64),
        **{name: trace.mean(axis=0) if mean_of_all else trace[-1] for name, trace in traces.items()},
        "loglik": float(values[-1]),
        "posterior": of_state.mixture_of(model, path[-2]).posterior(sample).to_numpy(),
        "all.loglik": values,
        **{f"all.{name}": trace for name, trace in traces.items()},
        "ft": function,
    }
    return MixtoolsResult(fields, "mixEM")
