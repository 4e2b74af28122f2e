"""mixtools' ``spRMM_SEM``, over our engine for the published algorithm."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from pymixcens.api.checks import bandwidth_by_row, two_centers
from pymixcens.api.fit_semiparametric import MOST_ITERATIONS
from pymixcens.common.arguments import elementwise
from pymixcens.common.options import flag, generator, number_between, one_of, refuse_unused, whole_number
from pymixcens.common.typing import Array, Integers, Mask, Seed
from pymixcens.errors import FitError, OptionError, warn
from pymixcens.fitting.labels import DrawLabels, label_sampler
from pymixcens.mixtools.result import MixtoolsResult
from pymixcens.nonparametric.bandwidths import nrd0
from pymixcens.nonparametric.estimates import weighted_survival
from pymixcens.nonparametric.kernels import KERNELS, smooth
from pymixcens.nonparametric.steps import CensoredRows, in_order, product_limit, step_values
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.results.model_free.curves import read_only
from pymixcens.semiparametric.published import KernelBaseline, Smoother, published_chain, unscale
from pymixcens.semiparametric.starts import k_means_cut
from pymixcens.semiparametric.verdict import MOST_LEFT_AT_CUT_OFF


class StepFunction:
    """A Kaplan-Meier curve, called like R's ``stepfun``: it is 1 before ``x[0]``, and ``y[i]`` from ``x[i]`` on."""

    def __init__(self, unscaled: CensoredRows) -> None:
        self._unscaled = unscaled

    @cached_property
    def _steps(self) -> tuple[Array, Array]:
        return weighted_survival(self._unscaled)

    @property
    def x(self) -> Array:
        """The distinct unscaled times."""
        return read_only(self._steps[0])

    @property
    def y(self) -> Array:
        """The survival at each of ``x``."""
        return read_only(self._steps[1])

    def __call__(self, time: Any) -> Any:
        return elementwise(lambda t: step_values(self.x, self.y, t, 1.0), time, "time")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, StepFunction) and np.array_equal(self._steps, other._steps)

    def __repr__(self) -> str:
        return f"<step function of {len(self._unscaled.time):,} unscaled times>"


def spRMM_SEM(
    t: Any,
    d: Any = None,
    lambda_: Any = None,
    scaling: float | None = None,
    centers: Any = 2,
    kernelft: str | Callable[[Array, Array, Array, Array], Any] = "triangular",
    bw: Any = None,
    averaged: bool = True,
    epsilon: float = 1e-8,
    maxit: int = 100,
    batchsize: int = 1,
    verb: bool = False,
    *,
    seed: Seed = 0,
    draw_labels: DrawLabels | None = None,
    first_labels: Any = None,
) -> MixtoolsResult:
    """Fit the semiparametric scale mixture as mixtools does. :func:`pymixcens.fit_semiparametric` does it better.

    Parameters
    ----------
    t, d : array-like
        The times, and 1 for a failure or 0 for a censored unit.
    lambda_, scaling : optional
        The first weights (equal) and scaling (0.5).
    centers : 2 or a pair of times
        The first labels come from k-means on ``t``, begun at these centres.
    kernelft : str or callable
        A kernel of :func:`pymixcens.kernel_hazard`, or a function of (centres, times, weights, bandwidths) that
        returns the weighted sum of kernels at the times. The default is R's ``triang_wkde``.
    bw : float or array-like, optional
        The bandwidth; ``bw.nrd0(t)`` by default. As in R, the i-th of several goes to the i-th smallest unscaled time.
    averaged : bool
        Whether each step uses the mean of all iterates so far, the start included.
    epsilon : float
        As in R, it has no effect: the chain always runs to ``maxit``.
    maxit : int
        The rows of ``all.lambda``: the start and ``maxit - 1`` updates.
    batchsize : int
        How many of the last unscaled samples make up ``batch.t``.
    verb : bool
        Whether to print the iterates.
    seed : int, numpy.random.Generator or None
    draw_labels : callable, optional
        Replaces the S-step's draw. It takes log probabilities of shape (2, rows), in the order of ``t``, and returns
        labels 0 or 1. It is called once in each update, and once more for the "average" curves.
    first_labels : array-like, optional
        Each row's first component, as 1 and 2 or as 0 and 1, in place of k-means.

    Returns
    -------
    MixtoolsResult
        With all of R's fields. ``survival`` and ``s.hat`` are functions of time, with knots ``x`` and values ``y``.

    Notes
    -----
    On untied data, from the same first labels and draws, the numbers are R's. These differences are on purpose:

    - Tied times share one risk set, and failures come before censored units. R breaks ties by row order.
    - Where R's ``loglik`` is -Inf, because the last failure takes the Kaplan-Meier curve to 0, that row uses the
      survival just before it.
    - ``centers=2`` takes the best k-means partition, with the shorter times first. R starts k-means at random, so
      its first component may be the longer-lived one.
    - A draw that empties a component is set aside, and the chain goes on from the draw before.
    - A warning says when follow-up cuts a component off, which biases the scaling.
    - Nothing is printed unless ``verb`` is set, and bad input is refused with its cause.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(1)
    >>> t = rng.lognormal(3, 0.5, 1000) * rng.choice([1, 10], 1000, p=[0.4, 0.6])
    >>> s = spRMM_SEM(t, scaling=25 / 180, centers=[25, 180], bw=15)
    >>> s.lambda_.round(1), round(s.scaling, 1), s["all.lambda"].shape
    (array([0.4, 0.6]), 0.1, (100, 2))
    """
    sample = Lifetimes(t, d)
    start = _first_weight(lambda_), 0.5 if scaling is None else number_between("scaling", scaling)
    maxit = whole_number("maxit", maxit, least=2, most=MOST_ITERATIONS)
    batchsize = whole_number("batchsize", batchsize, most=maxit - 1)
    averaged, verb = flag("averaged", averaged), flag("verb", verb)
    number_between("epsilon", epsilon, -np.inf)
    if len(np.unique(sample.time[sample.event])) < 2:
        raise FitError("Two components need failures at two distinct times at least. Check d, where 1 is a failure.")
    order = in_order(sample.time, sample.event)
    back = order.argsort()
    units = CensoredRows(sample.time[order], sample.event[order], np.ones(len(order)))
    smoother = _smoother(kernelft, bw, sample)
    if draw_labels is not None:
        refuse_unused("when draw_labels draws the labels", seed=None if seed == 0 else seed)
    draw = draw_labels or label_sampler(generator(seed))

    def draw_in_users_order(log_joint: Array) -> Integers:
        return np.asarray(draw(log_joint[:, back]))[order]

    run = published_chain(
        units,
        _first_labels(sample, units, centers, first_labels)[order],
        start,
        smoother,
        draw_in_users_order,
        is_density=False,
        iterations=maxit - 1,
        first_kept=0,
        averaged=averaged,
        draws_kept=batchsize,
    )
    chain = run.chain
    weight, mean_scaling = float(chain.weight.mean()), float(chain.scaling.mean())
    final = KernelBaseline.of(unscale(units, chain.last_share == 0, chain.last_scaling), smoother, False)
    mean_posterior = np.array([chain.mean_share, 1 - chain.mean_share])
    with np.errstate(divide="ignore"):
        second = draw_in_users_order(np.log(mean_posterior)) == 1
    average = KernelBaseline.of(unscale(units, second, mean_scaling), smoother, False)

    if verb:
        for iteration, (first, value) in enumerate(zip(chain.weight, chain.scaling, strict=True), 1):
            print(f"iteration {iteration}: lambda = {first:.6g} {1 - first:.6g}, scaling = {value:.6g}")
    left = product_limit(units.failed, mean_posterior)[:, -1]
    if left.max() > MOST_LEFT_AT_CUT_OFF:
        warn(
            "short-follow-up",
            f"{left.max():.0%} of component {left.argmax() + 1} outlives its follow-up, which biases this scaling: it "
            "divides two means that are cut off there. Use pymixcens.fit_semiparametric.",
        )
    event = sample.event.astype(np.float64)
    fields = {
        "t": sample.time,
        "d": event,
        "lambda": np.array([weight, 1 - weight]),
        "scaling": mean_scaling,
        "posterior": run.last_posterior.T[back],
        "all.lambda": np.column_stack((chain.weight, 1 - chain.weight)),
        "all.scaling": chain.scaling,
        "loglik": run.last_loglik,
        "meanpost": mean_posterior.T[back],
        "survival": StepFunction(final.unscaled),
        "hazard": final.smoothed(final.unscaled.time),
        "final.t": final.unscaled.time,
        "s.hat": StepFunction(average.unscaled),
        "t.hat": average.unscaled.time,
        "avg.od": np.column_stack((average.unscaled.time, average.unscaled.failed)),
        "hazard.hat": average.smoothed(average.unscaled.time),
        "batch.t": np.concatenate([np.where(drawn[back], by, 1) * sample.time for drawn, by in run.last_draws]),
        "batch.d": np.tile(event, batchsize),
        "sumNaNs": 2 * run.undefined,  # R counts both of a row's probabilities
        "ft": "spRMM_SEM",
    }
    return MixtoolsResult(fields, "spRMM")


def _first_weight(weights: Any) -> float:
    if weights is None:
        return 0.5
    if np.shape(weights) != (2,):
        raise OptionError(f"lambda_ must hold the two components' weights, not {weights!r}.")
    first, second = (number_between("Each of lambda_", weight, 0, 1) for weight in weights)
    if abs(first + second - 1) > 1e-6:
        raise OptionError(f"lambda_ must add up to 1, not {first + second:g}.")
    return first


def _first_labels(sample: Lifetimes, units: CensoredRows, centers: Any, given: Any) -> Mask:
    """Return which rows start in the second component."""
    best_of_all = np.ndim(centers) == 0 and centers == 2
    if given is not None:
        refuse_unused("when first_labels gives the first labels", centers=None if best_of_all else centers)
        labels = np.asarray(given)
        if labels.shape != (len(sample),) or set(labels.tolist()) not in ({0, 1}, {1, 2}):
            raise OptionError("first_labels must hold a label for each row, as 1 and 2 or 0 and 1, and use both.")
        return np.asarray(labels == labels.max())
    pair = None if best_of_all else two_centers(centers)
    late = sample.time > k_means_cut(units.time, units.count, pair)
    if late.all() or not late.any():
        span = f"{units.time[0]:g} to {units.time[-1]:g}"
        raise OptionError(f"centers={centers!r} leaves a cluster empty. Choose two among the times, from {span}.")
    return ~late if pair and pair[0] > pair[1] else late


def _smoother(kernel: Any, given: Any, sample: Lifetimes) -> Smoother:
    if np.ndim(given):
        widths = bandwidth_by_row("bw", given, sample)
    else:
        ones = np.ones(len(sample))
        widths = ones * (nrd0(sample.time, ones) if given is None else number_between("bw", given))
    if callable(kernel):
        return lambda centres, mass: lambda times: np.asarray(kernel(centres, times, mass, widths), dtype=np.float64)
    name = "triangular" if kernel == "triang_wkde" else one_of("kernelft", kernel, KERNELS)
    return partial(smooth, name, bandwidth=widths, binned=True)
