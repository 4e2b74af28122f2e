"""The front door for choosing the family and the number of components."""

from collections.abc import Sequence
from functools import partial
from numbers import Integral
from typing import Any, Unpack

import numpy as np

from pymixcens.api.fit import fit_quietly, warn_of_doubts
from pymixcens.api.fit_options import model_of, refuse_density_at_zero, settings_of
from pymixcens.common.options import generator, one_of, refuse_unused
from pymixcens.common.parallel import Jobs, check_parallel, run_tasks
from pymixcens.common.typing import Seed
from pymixcens.errors import DataError, FitError, OptionError, PymixcensError, warn_of_status
from pymixcens.families.custom import CustomFamily
from pymixcens.families.point_masses import CURED, DEAD_ON_ARRIVAL
from pymixcens.parametric.model import Model
from pymixcens.parametric.solve import Settings
from pymixcens.results.selection import CRITERIA, Candidate, Selection
from pymixcens.samples.coerce import SampleOptions, as_sample
from pymixcens.samples.lifetimes import Lifetimes

_FAMILIES = ("exponential", "weibull", "lognormal", "loglogistic", "gamma")
_SIZES = (1, 2, 3)


def select(
    time: Any = None,
    event: Any = None,
    *,
    families: str | CustomFamily | Sequence[Any] | None = None,
    k: int | Sequence[int] | None = None,
    criterion: str = "bic",
    n_starts: int | None = None,
    seed: Seed = 0,
    n_jobs: Jobs = None,
    progress: bool | None = None,
    **reading: Unpack[SampleOptions],
) -> Selection:
    """Fit each family with each number of components, and rank the fits.

    A candidate that cannot be fitted is listed as ``"failed"``, and a degenerate one never wins. If units failed at
    time 0, and some family cannot give that, ``"dead_on_arrival"`` is added to each candidate of positive
    lifetimes. It is also tried if the best fit has a lump before the first inspection.

    Parameters
    ----------
    time, event, **reading
        The sample, in any form that :func:`pymixcens.fit` takes.
    families : list
        Each entry is a family, tried with every ``k``, or a list such as ``["weibull", "cured"]``, tried as it is.
        By default exponential, Weibull, lognormal, log-logistic and gamma.
    k : int or list of int
        The numbers of components. By default 1, 2 and 3.
    criterion : {"bic", "aic", "aicc"}
        What to rank by.
    n_starts, seed, n_jobs, progress
        As in :func:`pymixcens.fit`. With a number as ``seed``, each fit is the one that ``fit`` gives.

    Returns
    -------
    Selection
        With ``table``, ``best`` and ``fits``. If the best fit's status is not ``"ok"``, a warning says why.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> chosen = pmc.select(pmc.datasets.load("stanford_heart"), families=["weibull"], k=[1, 2])
    >>> chosen.best.k, chosen.table["status"].tolist()
    (2, ['ok', 'ok'])
    """
    one_of("criterion", criterion, CRITERIA)
    models = _models_of(_FAMILIES if families is None else families, k)
    check_parallel(n_jobs, progress)
    sample = as_sample(time, event, **reading)
    if sample._has_failures_at_zero:
        models = _for_failures_at_zero(models)
    settings = [settings_of(model, n_starts=n_starts) for model in models]
    spawned = generator(seed).spawn(len(models))
    seeds: Sequence[Seed] = [seed] * len(models) if isinstance(seed, Integral) else spawned
    work = partial(_try, sample, any(DEAD_ON_ARRIVAL in model.families for model in models))
    tasks = zip(models, settings, seeds, strict=True)
    outcomes = run_tasks(work, tasks, n_jobs=n_jobs, progress=progress, description="models")
    errors = [error for _, error in outcomes if error is not None]
    if len(errors) == len(outcomes):
        raise errors[0]
    ranked = _ranked([each for each, _ in outcomes], criterion)
    if (lump := _with_lump_named(ranked[0])) is not None and lump not in models:
        ranked = _ranked([*ranked, work((lump, settings[0], seeds[0]))[0]], criterion)
    best = ranked[0]
    if best.fit is None or not best.may_win:
        raise FitError(f"No candidate has a sound fit. For {best.family} with k={best.model.k}: {best.message}")
    if np.isinf(best.score(criterion)):
        raise DataError(f"{best.fit.sample.n_units} units are too few for the AICc of any candidate. Rank by BIC.")
    warn_of_status(best.fit.status, f"The best candidate is {best.family} with k={best.model.k}. {best.message}")
    warn_of_doubts(best.fit)
    return Selection(best.fit, criterion, tuple(ranked))


def _ranked(candidates: list[Candidate], criterion: str) -> list[Candidate]:
    return sorted(candidates, key=lambda each: (not each.may_win, each.score(criterion)))


def _with_lump_named(best: Candidate) -> Model | None:
    """Return the model that the best fit's own message asks for, if its earliest component is a lump."""
    if best.fit is None or DEAD_ON_ARRIVAL.name not in best.message or DEAD_ON_ARRIVAL in best.model.families:
        return None
    earliest = int(np.argmin([each.median() for each in best.fit.components]))
    return Model((DEAD_ON_ARRIVAL, *best.model.families[:earliest], *best.model.families[earliest + 1 :]))


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple | range) or np.ndim(value) > 0  # type: ignore[arg-type]


def _models_of(families: Any, k: Any) -> list[Model]:
    entries = list(families) if _is_list(families) else [families]
    sizes = _SIZES if k is None else list(k) if _is_list(k) else [k]
    if not entries or not sizes:
        raise OptionError(f"{'k' if entries else 'families'} is empty, so there is nothing to choose from.")
    for name in (CURED.name, DEAD_ON_ARRIVAL.name):
        if any(isinstance(each, str) and each == name for each in entries):
            example = f'families=["weibull", ["weibull", "{name}"]]'
            raise OptionError(f'"{name}" is no model alone. Pair it with a law: {example}.')
    if all(map(_is_list, entries)):
        refuse_unused("when every entry of families lists its own components", k=k)
    models = [model_of(each, size) for each in entries for size in ([None] if _is_list(each) else sizes)]
    return list(dict.fromkeys(models))


def _for_failures_at_zero(models: list[Model]) -> list[Model]:
    """Add the dead on arrival to every model, unless all of them have a density at time 0."""
    families = {family for model in models for family in model.families}
    if DEAD_ON_ARRIVAL not in families and all(family.allows_failure_at_zero for family in families):
        return models

    def with_lump(model: Model) -> Model:
        can_take = DEAD_ON_ARRIVAL not in model.families and all(family.on_log_axis for family in model.families)
        return Model((DEAD_ON_ARRIVAL, *model.families)) if can_take else model

    return list(dict.fromkeys(map(with_lump, models)))


def _try(
    sample: Lifetimes, beside_lump: bool, task: tuple[Model, Settings, Seed]
) -> tuple[Candidate, PymixcensError | None]:
    try:
        if beside_lump:
            refuse_density_at_zero(sample, task[0])
        fit = fit_quietly(sample, *task)
    except PymixcensError as error:
        return Candidate(task[0], None, str(error)), error
    return Candidate(task[0], fit, fit.message), None
