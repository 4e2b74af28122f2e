"""The front door for choosing the family and the number of components."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any, Unpack, cast

import numpy as np

from pymixcens.api.fit import fitting
from pymixcens.api.fit_options import model_of, refuse_density_at_zero, require_failures, settings_of
from pymixcens.api.knots import refuse_knots_without_spline
from pymixcens.api.mode_laws import warn_of_other_orders
from pymixcens.api.rivals import as_taken_by, refuse_options_that_none_takes, simplified
from pymixcens.api.structure import Structure, formulas_of
from pymixcens.common.options import generator, one_of, refuse_unused
from pymixcens.common.parallel import Jobs, check_parallel, run_tasks
from pymixcens.common.typing import Seed
from pymixcens.diagnostics.one_law import as_good_a_law
from pymixcens.errors import DataError, FitError, OptionError, PymixcensError, warn
from pymixcens.families.custom.family import CustomFamily
from pymixcens.families.point_masses import CURED, DEAD_ON_ARRIVAL
from pymixcens.families.spline import UNPLACED
from pymixcens.fitting.solve import Settings
from pymixcens.fitting.together import alone
from pymixcens.laws.mixing import Mixing
from pymixcens.model.model import COMBINATIONS, Model
from pymixcens.reading.coerce import SampleOptions, as_sample
from pymixcens.results.evidence import findings_of
from pymixcens.results.mixture_fit import MixtureFit
from pymixcens.results.selection import CRITERIA, CandidateModel, Selection
from pymixcens.samples.clusters import warn_of_clusters
from pymixcens.samples.episodes import warn_of_episodes
from pymixcens.samples.sample import Sample

_FAMILIES = ("exponential", "weibull", "lognormal", "loglogistic", "gamma")
_PROPORTIONAL = ("exponential", "weibull", "gompertz")
_SIZES = (1, 2, 3)
_CLEARLY_BETTER = 2.0  # in AIC: what one parameter costs


def select(
    time: Any = None,
    event: Any = None,
    *,
    families: str | CustomFamily | Sequence[Any] | None = None,
    k: int | Sequence[int] | None = None,
    knots: int | Sequence[float] | None = None,
    effects: str = "time",
    mixing: str | None = None,
    spread: str | None = None,
    shared: str | Sequence[str] | None = None,
    combine: str | Sequence[str] = "mixture",
    criterion: str = "bic_failures",
    n_starts: int | None = None,
    seed: Seed = 0,
    n_jobs: Jobs = None,
    progress: bool | None = None,
    **reading: Unpack[SampleOptions],
) -> Selection:
    """Fit each family with each number of components, and rank the fits.

    A candidate that cannot be fitted is listed as ``"failed"``, and a degenerate one never wins. Nor does one whose
    ``evidence`` is not ``supported``, unless all are so. If units failed at time 0, and some family cannot give that,
    ``"dead_on_arrival"`` is added to each candidate of positive lifetimes.
    It is also tried if the best fit has a lump before the first inspection.

    Parameters
    ----------
    time, event, **reading
        The sample, in any form that :func:`pymixcens.fit` takes.
    families : list
        Each entry is a family, tried with every ``k``, or a list such as ``["weibull", "cured"]``, tried as it is.
        By default exponential, Weibull, lognormal, log-logistic and gamma; each also beside a cure fraction, if some
        unit outlived a failure; and any other law that fits as well as the leading mixture.
        With ``effects="hazard"``, exponential, Weibull and Gompertz. ``"spline"`` is tried as one law.
    k : int or list of int
        The numbers of components. By default 1, 2 and 3; or, if the sample has several modes, one for each.
    knots, effects, mixing, spread, shared
        As in :func:`pymixcens.fit`, for every candidate. One law has no mixing, and nothing to share.
    combine : {"mixture", "competing"}, or a list of both
        With both, each candidate of several laws is tried both ways, and all are ranked in one table.
    criterion : {"bic_failures", "bic", "aic", "aicc"}
        What to rank by. The default is BIC with n the number of failures, since young survivors say next to nothing.
    n_starts, seed, n_jobs, progress
        As in :func:`pymixcens.fit`. With a number as ``seed``, each fit is the one that ``fit`` gives.

    Returns
    -------
    Selection
        With ``table``, ``best``, ``fits`` and ``answers``. The best fit warns as it would from ``fit``.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> chosen = pmc.select(pmc.datasets.load("stanford_heart"), families=["weibull"], k=[1, 2])
    >>> chosen.best.k, chosen.table["status"].tolist()
    (2, ['ok', 'ok'])
    """
    one_of("criterion", criterion, CRITERIA)
    is_open = families is None  # to candidates that were not asked for
    usual = _PROPORTIONAL if effects == "hazard" else _FAMILIES
    families = usual if families is None else families
    formulas, ways = formulas_of(spread=spread, mixing=mixing), _ways(combine)
    models = _models_of(families, k, _SIZES)
    check_parallel(n_jobs, progress)
    structure = Structure.of(
        as_sample(time, event, formulas=list(formulas.values()), **reading), formulas, effects, knots
    )
    if len(structure.sample.modes) > 1:
        models = _models_of(families, k, [len(structure.sample.modes)])
    sizes = {model.k for model in models}
    if is_open and Mixing.name in ways and _may_be_cured(structure.sample):
        laws = max(len(structure.sample.modes), 1)
        models += [model_of([name] * laws + [CURED.name], None) for name in usual if k is None or laws + 1 in sizes]
    if structure.sample._has_failures_at_zero:
        models = _for_failures_at_zero(models)
    refuse_knots_without_spline(models, knots)
    refuse_options_that_none_takes(models, formulas, shared, ways)
    combined = (
        replace(laws, combination=COMBINATIONS[way])
        for laws in models
        for way in ([Mixing.name] if is_open and CURED in laws.families else ways)
    )
    models = list(dict.fromkeys(map(simplified, combined)))
    settings = [settings_of(model.plain, n_starts=n_starts) for model in models]
    require_failures(structure.sample)  # or the exponential law's bound would win for want of a rival
    spawned = generator(seed).spawn(len(models))
    seeds: Sequence[Seed] = [seed] * len(models) if isinstance(seed, Integral) else spawned
    work = partial(_try, structure, shared, any(DEAD_ON_ARRIVAL in model.families for model in models))
    tasks = zip(models, settings, seeds, strict=True)
    outcomes = run_tasks(work, tasks, n_jobs=n_jobs, progress=progress, description="models")
    _raise_common_error(outcomes)
    ranked = _ranked([each for each, _ in outcomes], criterion)
    for suggested in (_with_early_mass_named, *[_as_one_law] * (is_open and k is None)):
        if (further := suggested(ranked[0])) is not None and further not in models:
            ranked = _ranked([*ranked, work((further, settings[0], seeds[0]))[0]], criterion)
    best = (ranked := _with_a_supported_winner(ranked, criterion))[0]
    if best.fit is None or not best.may_win:
        raise FitError(f"No candidate has a sound fit. For {best.name}: {best.message}")
    if np.isinf(best.score(criterion)):
        raise DataError(f"{best.fit.sample.n_units} units are too few for the AICc of any candidate. Rank by BIC.")
    for code, message in findings_of(best.fit._record):
        warn(code, f"The best candidate is {best.name}. {message}")
    if criterion in {"bic", "aicc"}:
        warn_of_episodes(best.fit.sample, f"The criterion, {criterion}, counts each row as a unit.")
    warn_of_clusters(best.fit.sample, "The ranking", "A larger model that leads by little may be no better.")
    warn_of_other_orders(best.fit._record.model, best.fit.sample)
    _warn_of_a_better_law(ranked)
    return Selection(best.fit, criterion, tuple(ranked), tuple(ways))


def _ranked(candidates: list[CandidateModel], criterion: str) -> list[CandidateModel]:
    return sorted(candidates, key=lambda each: (not each.may_win, each.score(criterion)))


def _with_a_supported_winner(ranked: list[CandidateModel], criterion: str) -> list[CandidateModel]:
    """Pass over the leaders that lack support, unless that leaves none."""
    passed: list[CandidateModel] = []
    for place, each in enumerate(ranked):
        if not each.may_win:
            break
        if not each.doubt:
            return _ranked([*passed, *ranked[place:]], criterion)
        passed.append(replace(each, is_passed_over=True, message=each.message or each.doubt))
    return ranked


def _warn_of_a_better_law(ranked: list[CandidateModel]) -> None:
    """A mixture that was passed over for one law leaves a winner that may be worse than both."""
    winner = cast(MixtureFit, ranked[0].fit)
    for each in ranked:
        law = as_good_a_law(each.fit._record) if each.fit is not None and each.is_passed_over else None
        if law is not None and law.aic < winner.aic - _CLEARLY_BETTER:
            warn("one-law-fits", f"The leading candidate, {each.name}, was passed over. {each.message}")
            return


def _may_be_cured(sample: Sample) -> bool:
    """Say whether some unit was still working after a failure."""
    present = sample.count > 0
    first_failure = sample.right.min(where=present, initial=np.inf)
    return bool((present & sample.is_right_censored & (sample.left >= first_failure)).any())


def _as_one_law(leader: CandidateModel) -> Model | None:
    """Return the families of the one law that fits as well as a mixture."""
    law = None if leader.fit is None else as_good_a_law(leader.fit._record)
    return None if law is None else Model(law.model.plain.families)


def _raise_common_error(outcomes: Sequence[tuple[CandidateModel, PymixcensError | None]]) -> None:
    """Raise an error that left no candidate; or a faulty option, which would let one law win without a rival."""
    several = [error for each, error in outcomes if len(each.laws.failing) > 1]
    if several and all(isinstance(error, OptionError) for error in several):
        raise cast(OptionError, several[-1])
    errors = [error for _, error in outcomes if error is not None]
    if len(errors) == len(outcomes):
        raise errors[0]


def _with_early_mass_named(best: CandidateModel) -> Model | None:
    """Return the best fit's laws with the dead on arrival in place of the earliest, if that one is a lump."""
    if best.fit is None or not best.fit._record.verdict.has_early_mass:
        return None
    model, families = best.fit._record.model, best.laws.families
    if not model.could_take(DEAD_ON_ARRIVAL):
        return None
    with np.errstate(all="ignore"):
        earliest = int(model.medians(best.fit._record.solution.state[None]).argmin())
    return Model((DEAD_ON_ARRIVAL, *families[:earliest], *families[earliest + 1 :]))


def _ways(combine: Any) -> list[str]:
    given = list(combine) if _is_list(combine) else [combine]
    if not given:
        raise OptionError("combine is empty, so there is nothing to choose from.")
    return list(dict.fromkeys(one_of("combine", each, COMBINATIONS) for each in given))


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple | range) or np.ndim(value) > 0  # type: ignore[arg-type]


def _has_own_size(entry: object) -> bool:
    return _is_list(entry) or entry == UNPLACED.name


def _models_of(families: Any, k: Any, usual: Sequence[int]) -> list[Model]:
    entries = list(families) if _is_list(families) else [families]
    sizes = usual if k is None else list(k) if _is_list(k) else [k]
    if not entries or not sizes:
        raise OptionError(f"{'k' if entries else 'families'} is empty, so there is nothing to choose from.")
    for name in (CURED.name, DEAD_ON_ARRIVAL.name):
        if any(isinstance(each, str) and each == name for each in entries):
            example = f'families=["weibull", ["weibull", "{name}"]]'
            raise OptionError(f'"{name}" is no model alone. Pair it with a law: {example}.')
    if all(map(_is_list, entries)):
        refuse_unused("when every entry of families lists its own components", k=k)
    models = [model_of(each, size) for each in entries for size in ([None] if _has_own_size(each) else sizes)]
    return list(dict.fromkeys(models))


def _for_failures_at_zero(models: list[Model]) -> list[Model]:
    """Add the dead on arrival to every model, unless all of them have a density at time 0."""
    families = {family for model in models for family in model.families}
    if DEAD_ON_ARRIVAL not in families and all(family.allows_failure_at_zero for family in families):
        return models
    with_mass = [
        Model((DEAD_ON_ARRIVAL, *each.families)) if each.could_take(DEAD_ON_ARRIVAL) else each for each in models
    ]
    return list(dict.fromkeys(with_mass))


def _try(
    structure: Structure, shared: object, beside_mass: bool, task: tuple[Model, Settings, Seed]
) -> tuple[CandidateModel, PymixcensError | None]:
    """Fit one candidate. Those whose likelihood is of other data than the rest's are refused here."""
    laws, settings, seed = task
    model = None
    try:
        if beside_mass:
            refuse_density_at_zero(structure.sample, laws)
        model = simplified(structure.model(laws, laws.combination.name, shared if len(laws.failing) > 1 else None))
        fit = alone(fitting(as_taken_by(model, structure.sample), model, settings, seed))
    except PymixcensError as error:
        is_as_asked = not structure.effects and not shared
        size = model.size if model else laws.size if is_as_asked else np.nan
        return CandidateModel(laws, size, None, str(error)), error
    return CandidateModel(laws, model.size, fit, fit.message), None
