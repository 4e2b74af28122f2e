"""The front door for parametric mixtures."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from numbers import Integral
from typing import Any, Unpack

import numpy as np

from pymixcens.api.fit_options import as_start, check_sample, model_of, settings_of, with_prior
from pymixcens.api.knots import refuse_knots_without_spline
from pymixcens.api.mode_laws import families_by_mode, one_law_for_each_mode, warn_of_other_orders
from pymixcens.api.structure import Structure, formulas_of, refuse_for_one_law
from pymixcens.common.options import generator
from pymixcens.common.parallel import Jobs, check_parallel
from pymixcens.common.typing import Seed
from pymixcens.diagnostics.levels import with_empty_levels_named
from pymixcens.errors import warn
from pymixcens.families.custom.family import CustomFamily
from pymixcens.fitting.record import FitRecord
from pymixcens.fitting.solve import Settings, solving
from pymixcens.fitting.together import Work, alone
from pymixcens.likelihood.rows import rows_of
from pymixcens.model.model import Model
from pymixcens.reading.coerce import SampleOptions, as_sample
from pymixcens.results.evidence import findings_of
from pymixcens.results.mixture_fit import MixtureFit
from pymixcens.samples.sample import Sample
from pymixcens.uncertainty import weibayes


def fit(
    time: Any = None,
    event: Any = None,
    *,
    family: str | CustomFamily | Sequence[str | CustomFamily] | Mapping[Any, str | CustomFamily] | None = None,
    k: int | None = None,
    knots: int | Sequence[float] | None = None,
    effects: str = "time",
    mixing: str | None = None,
    spread: str | None = None,
    shared: str | Sequence[str] | None = None,
    fixed: Mapping[str, float] | None = None,
    combine: str = "mixture",
    prior: str | None = None,
    method: str = "em",
    complete: str = "tdz",
    start: Any = None,
    n_starts: int | None = None,
    max_iter: int | None = None,
    tol: float | None = None,
    accelerate: bool | None = None,
    burn_in: int | None = None,
    averaged: bool | None = None,
    seed: Seed = 0,
    n_jobs: Jobs = None,
    progress: bool | None = None,
    **reading: Unpack[SampleOptions],
) -> MixtureFit:
    """Fit a mixture of lifetime laws to censored data by maximum likelihood. No starting values are needed.

    Parameters
    ----------
    time : array-like, Lifetimes, table or str
        The times; or a whole sample; or, with ``data``, a column's name or a formula such as
        ``"Surv(days, status == 2) ~ age + sex"``. ``cluster(family)`` on its right asks for robust standard errors.
    event : array-like or str, optional
        1 or True for a failure, 0 or False for a right-censored unit. Without it, every unit failed.
    family : str, CustomFamily, or a list or mapping of them
        One family for all components (``"weibull"`` by default), or one for each. ``"cured"`` adds a cure fraction,
        and ``"dead_on_arrival"`` a point mass at time 0. Known modes take a list in the order of their sorted
        names, or their laws by name: ``{"shock": "exponential", "wear": "weibull"}``.
    k : int
        The number of components, up to 20. By default 2, or as many as ``family``, ``start`` or ``mode`` has.
    knots : int or list of float
        For ``family="spline"``, which is one law: the number of inner knots, 2 by default, at quantiles of the failure
        times. Or the times of all the knots, the outer two included.
    effects : {"time", "hazard"}
        Whether the formula's right side rescales each component's time, so that as in survreg a positive slope is a
        longer life; or multiplies its hazard.
    mixing : str, optional
        A right side such as ``"~ stage"``, for the log odds of each component against the first. With ``"cured"``, that
        is cure regression.
    spread : str, optional
        A right side for each component's log spread.
    shared : list of str, optional
        Parameters, or covariates whose slopes, have one value for all components: ``["shape", "age"]``.
    fixed : mapping, optional
        Values to hold, by their names in ``summary()``: ``{"shape_1": 2}``. With a fixed Weibull shape, or one
        exponential law, a sample without failures gives the Weibayes bound on the scale.
    combine : {"mixture", "competing"}
        Whether each unit belongs to one component, or meets them all and fails by the first.
    prior : {"weak"}, optional
        Return the posterior mode with the most evidence, under a weak prior, in place of the likelihood's maximum. On
        small samples it predicts better.
    method : {"em", "stem"}
        EM, or stochastic EM, whose estimate is the average of a chain.
    complete : {"tdz", "xz"}
        What counts as missing: the labels, or the censored lifetimes too.
    start : optional
        By default, a search from many kinds of start. ``"split"`` tries a grid of cuts, ``"bins"`` cuts into equal
        parts, and ``"random"`` draws starts; :class:`Split` and :class:`RandomStarts` say where. Your own start is a
        :class:`Mixture`, a fit, a mixtools result, a list of these, or values by name:
        ``{"shape": [0.5, 5], "scale": [1, 20]}``, with ``"weights"`` if they are not equal.
    n_starts : int, optional
        How many random starts (16 beside the search's other kinds; 100 alone) or cuts (20) to try. If it is given,
        the search does not stop early at a clear winner.
    max_iter : int
        The most iterations of EM, or the length of the chain, burn-in included. 1000 by default.
    tol : float
        EM only: stop once a step adds less than this to the log-likelihood. 1e-11 by default.
    accelerate : bool
        EM only: False takes plain EM steps to the end, without extrapolation or Newton steps.
    burn_in : int
        St-EM only: iterations to drop before averaging. A tenth of ``max_iter`` by default.
    averaged : bool
        St-EM only: draw from the running mean of the iterates, not from the last one. This keeps a mixture's chain
        from wandering between maxima, and is the default for k > 1.
    seed : int, numpy.random.Generator or None
        Fixes the random starts and the chain.
    n_jobs : int or distributed.Client, optional
        Where to run large numbers of starts. The result does not depend on it.
    progress : bool, optional
        Whether to show a bar for them. By default, one shows for long work in a terminal or notebook.
    **reading
        How to read the sample: ``count``, ``entry``, ``cutoff``, ``mode``, ``id``, ``background``, ``event_value``,
        ``censored`` and ``missing``, as in :class:`Lifetimes`. ``data`` is a pandas, Polars or Arrow table whose
        columns these may name; the table keywords of :func:`read` then apply too. ``rounded`` is ``"up"``, ``"down"``
        or ``"nearest"``, and reads each failure time as an interval of one step. The times show the step, or you give
        it: ``("up", 0.5)``.

    Returns
    -------
    MixtureFit
        If its ``status`` is not ``"ok"``, a :class:`FitWarning` says why and what to try. If it is, but a component
        may be chance, an :class:`EvidenceWarning` does.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> fit = pmc.fit(pmc.datasets.load("stanford_heart"), family="weibull", k=2)
    >>> fit.status, round(fit.loglik, 3)
    ('ok', -858.764)
    >>> single = pmc.fit([3, 5, 8, 12, 20], [1, 1, 0, 1, 0], family="exponential", k=1)
    >>> round(single.components[0].params["rate"], 4)
    0.0625
    """
    options: dict[str, Any] = {"family": family, "k": k, "mixing": mixing, "spread": spread, "shared": shared}
    options |= {"fixed": fixed, "combine": combine, "prior": prior, "method": method, "complete": complete}
    options |= {"start": start, "n_starts": n_starts, "max_iter": max_iter, "tol": tol, "accelerate": accelerate}
    options |= {"burn_in": burn_in, "averaged": averaged, "knots": knots, "effects": effects}
    check_parallel(n_jobs, progress)
    result = alone(fitting(*checked_problem(time, event, **options, **reading), seed, n_jobs, progress))
    for finding in findings_of(result._record):
        warn(*finding)
    return result


def checked_problem(
    time: Any,
    event: Any = None,
    *,
    family: Any = None,
    k: object = None,
    knots: object = None,
    effects: str = "time",
    mixing: object = None,
    spread: object = None,
    shared: object = None,
    fixed: object = None,
    combine: str = "mixture",
    prior: object = None,
    **others: Any,
) -> tuple[Sample, Model, Settings]:
    """Check the options of :func:`fit`. The ``others`` are those of the algorithm, and of reading."""
    algorithm = {name: others.pop(name) for name in (each.name for each in fields(Settings)) if name in others}
    start = algorithm["start"] = as_start(algorithm.get("start"))
    is_by_mode, is_listed = isinstance(family, Mapping), isinstance(family, list | tuple | np.ndarray)
    laws = None if is_by_mode else model_of(family, k, start)  # a slip is refused before the data are read
    formulas = formulas_of(spread=spread, mixing=mixing)
    structure = Structure.of(
        as_sample(time, event, formulas=list(formulas.values()), **others), formulas, effects, knots
    )
    sample = structure.sample
    if laws is None:
        laws = model_of(families_by_mode(family, sample), k, start)
    elif len(sample.modes) > laws.k and k is None and start is None and not is_listed:
        laws = one_law_for_each_mode(family, sample)
    refuse_knots_without_spline([laws], knots)
    several = {"mixing": formulas.get("mixing"), "shared": shared or None}
    refuse_for_one_law(laws, **several, combine=None if combine == "mixture" else combine)
    model = structure.model(laws, combine, shared, fixed)
    if is_listed:
        warn_of_other_orders(model, sample)
    settings = settings_of(model.plain, **algorithm)
    return sample, model if prior is None else with_prior(prior, model, settings, sample), settings


def fitting(
    sample: Sample, model: Model, settings: Settings, seed: Seed, n_jobs: Jobs = None, progress: bool | None = False
) -> Work[MixtureFit]:
    """Fit without a warning, for callers that report many statuses together."""
    if weibayes.takes(model, sample) and sample.count @ (sample.left - sample.entry) > 0:
        return MixtureFit(FitRecord(sample, model, settings, weibayes.solution_of(model, sample), None))
    rows = rows_of(sample)
    check_sample(sample, rows, model, settings)
    solution = yield from solving(model, rows, settings, generator(seed), n_jobs, progress)
    solution = with_empty_levels_named(solution, model, sample)
    if solution.verdict.status == "ok":
        for j, family in enumerate(model.families):
            family.check(model.theta(solution.state, j))
    return MixtureFit(FitRecord(sample, model, settings, solution, int(seed) if isinstance(seed, Integral) else None))
