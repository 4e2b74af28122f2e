"""The front door of simulation studies."""

import functools
import os
import warnings
from collections.abc import Mapping, Sequence
from contextlib import closing
from typing import Any

from pymixcens.common.options import generator, number_between, refuse_unused, whole_number
from pymixcens.common.parallel import Jobs, check_parallel, in_batches, stream_tasks
from pymixcens.common.rows import MAX_ROWS
from pymixcens.common.typing import Seed
from pymixcens.common.workers import USUAL_CAUSES, Lost, WorkerError
from pymixcens.errors import FitError, OptionError, PymixcensWarning, warn
from pymixcens.schemes.base import Scheme
from pymixcens.studies.checkpoint import Checkpoint
from pymixcens.studies.estimators import as_estimators
from pymixcens.studies.replication import StudyDesign, replicate
from pymixcens.studies.result import EstimatorRun, StudyResult
from pymixcens.studies.settings import settings_of
from pymixcens.studies.truth import as_truth

_MOST_REPLICATIONS = 10_000_000  # all are held in memory
_HOPELESS = 5  # replications lost before any has ended: each costs several restarts, and the rest would fare no better


def study(
    truth: Any,
    scheme: Scheme | None = None,
    n: int | None = None,
    replications: int = 100,
    estimators: Any = None,
    *,
    targets: Mapping[str, float] | None = None,
    interval: str | Mapping[str, Any] | None = "auto",
    level: float | None = None,
    mise_range: tuple[float, float] | None = None,
    seed: Seed = 0,
    checkpoint: str | os.PathLike[str] | None = None,
    n_jobs: Jobs = None,
    progress: bool | None = None,
) -> StudyResult:
    """Simulate a life test many times, and measure how well estimators recover the truth.

    Parameters
    ----------
    truth : Mixture, Component, fit or frozen SciPy law
        The law of the lifetimes.
    scheme : Scheme, optional
        The plan that censors them, from :mod:`pymixcens.schemes`. Without one, every unit fails.
    n : int
        The units in each sample. Progressive Type-II removals imply it.
    replications : int
        The number of samples. Every estimator sees the same ones.
    estimators : optional
        One estimator, a list of them, or a mapping from names to them. An estimator is a mapping of options of
        :func:`pymixcens.fit` (``family`` and ``k`` default to the truth's), or a function of a :class:`Lifetimes`.
        A function returns any fit, or a mapping from names to numbers or to (estimate, lower, upper). If it has a
        ``seed`` parameter, it is given a new generator in each replication. The default is ``fit`` as it comes.
    targets : mapping, optional
        True values by name, for estimates other than the truth's parameters (``weight_1``, ``shape_1``, ...).
    interval : str, mapping or None
        The ``method`` of each fit's ``confint``, a mapping of its options, or None for no intervals. ``"auto"`` takes
        Wald intervals of a parametric fit, exact ones of a shifted exponential, and none of a semiparametric fit.
    level : float, optional
        The intervals' level, by default 0.95.
    mise_range : (float, float), optional
        The times over which squared errors are integrated. By default, those of the central 99% of failures.
    seed : int or numpy.random.Generator
        Decides every replication, whatever ``n_jobs`` is.
    checkpoint : path, optional
        A folder in which each replication is saved as it ends. The same call resumes from it, and may ask for more
        replications. Any other change of settings is refused.
    n_jobs : int or distributed.Client, optional
        The processes to use (-1 for every core), or a Dask cluster. A replication whose worker dies is run again.
        One that keeps killing workers counts as failed, and is left out of the checkpoint.
    progress : bool, optional
        Whether to show a progress bar. By default, long work in a terminal or a notebook has one.

    Returns
    -------
    StudyResult
        Tidy estimates; bias, sd, MSE, coverage and MISE with their Monte Carlo errors; and a box plot.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> truth = pmc.Component("weibull", shape=2, scale=100)
    >>> result = pmc.study(truth, pmc.schemes.TypeII(r=15), n=30, replications=20)
    >>> result.summary()[["truth", "replications"]]
                         truth  replications
    estimator parameter
    em        shape_1      2.0            20
              scale_1    100.0            20
    """
    check_parallel(n_jobs, progress)
    if not isinstance(scheme, Scheme | None):
        raise OptionError(f"scheme must be a plan such as pymixcens.schemes.TypeI(100), or None, not {scheme!r}.")
    units = whole_number("n", n, most=MAX_ROWS) if scheme is None else scheme._units(n, OptionError, MAX_ROWS)
    replications = whole_number("replications", replications, least=2, most=_MOST_REPLICATIONS)
    if interval is None:
        refuse_unused("without intervals", level=level)
    if checkpoint is not None and seed is None:
        raise OptionError("A study with seed=None cannot be resumed. Give a seed with the checkpoint.")
    known = as_truth(truth, targets, mise_range)
    named = as_estimators(estimators, known.components)
    options = _interval_options(interval)
    level = 0.95 if level is None else number_between("level", level, 0, 1)
    if seed is None or hasattr(seed, "spawn"):
        seed = int(generator(seed).integers(2**53))  # the most that any reader of a checkpoint's JSON holds exactly
    design = StudyDesign(known, scheme, units, named, options, level, whole_number("seed", seed, 0))
    describe = functools.partial(settings_of, design, mise_range=mise_range)
    saved = None if checkpoint is None else Checkpoint(checkpoint, describe)
    finished = _run(design, replications, saved, n_jobs, progress)
    lost = tuple(number for number in range(replications) if number not in finished)
    finished |= {number: _lost_runs(design, number) for number in lost}
    runs = tuple({name: finished[number][name] for name in named} for number in range(replications))
    if all(run.status == "failed" for each in runs for run in each.values()):
        raise FitError(f"Every replication failed. The first: {next(iter(runs[0].values())).message}")
    result = StudyResult(known.law, scheme, units, design.level, known.mise_range, known.values, runs, lost)
    unmet = set(targets or ()) - {name for each in runs for run in each.values() for name in run.estimates}
    if trouble := result._trouble():
        warn("lost-replicates", " ".join(trouble))
    if unmet:
        warn("unmet-target", " ".join(f"No estimator gave {name!r}, which targets names." for name in sorted(unmet)))
    return result


def _interval_options(interval: object) -> dict[str, Any] | None:
    if interval is None:
        return None
    if isinstance(interval, str):
        return {} if interval == "auto" else {"method": interval}
    if not isinstance(interval, Mapping) or "method" not in interval:
        raise OptionError(
            f'interval must be a method of confint, a mapping of options with a "method", or None: not {interval!r}.'
        )
    refuse_unused("to interval, but to the study", **{name: interval.get(name) for name in ("level", "seed", "n_jobs")})
    return dict(interval)


def _run(
    design: StudyDesign, replications: int, saved: Checkpoint | None, n_jobs: Jobs, progress: bool | None
) -> dict[int, dict[str, EstimatorRun]]:
    """Return the runs of each replication, but for those that kept killing their workers."""
    finished = {} if saved is None else dict(saved.finished)
    try:
        # What was lost with a batch is run again singly, so that only the deadly replication fails.
        for size in dict.fromkeys([design.batch_size, 1]):
            if pending := [number for number in range(replications) if number not in finished]:
                _run_batches(design, in_batches(pending, size), finished, saved, n_jobs, progress)
    finally:
        if saved is not None:
            saved.note_working_values()
    if saved is not None:
        saved.merge()
    return finished


def _run_batches(
    design: StudyDesign,
    batches: list[Sequence[int]],
    finished: dict[int, dict[str, EstimatorRun]],
    saved: Checkpoint | None,
    n_jobs: Jobs,
    progress: bool | None,
) -> None:
    """Add each replication that ends to ``finished``, and to the checkpoint."""
    work, size = functools.partial(replicate, design), len(batches[0])
    description = "Replications" if size == 1 else f"Batches of {size} replications"
    stream = stream_tasks(work, batches, n_jobs=n_jobs, progress=progress, description=description)
    lost = 0
    with warnings.catch_warnings(), closing(stream):
        # Each replication does this too, but threads of this process would undo one another's filters.
        warnings.simplefilter("ignore", PymixcensWarning)
        for position, runs in stream:
            if isinstance(runs, Lost):
                lost += 1
                if lost == _HOPELESS and not finished:
                    raise WorkerError(
                        f"No replication has ended, and {lost} have killed their workers again and again. "
                        f"{USUAL_CAUSES} Try each estimator on one simulated sample."
                    )
                continue
            for number, own in zip(batches[position], runs, strict=True):
                finished[number] = own
                if saved is not None:
                    saved.add(number, own)


def _lost_runs(design: StudyDesign, number: int) -> dict[str, EstimatorRun]:
    message = f"Replication {number} killed its worker again and again, even when it ran alone. {USUAL_CAUSES}"
    return {name: EstimatorRun("failed", message, {}, {}) for name in design.estimators}
