"""The loop of every bootstrap, refitting many replicates in one batch, and reading bounds and p-values from them."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from pymixcens.common.options import flag, generator, whole_number
from pymixcens.common.parallel import Jobs, in_batches, run_tasks
from pymixcens.common.typing import Array, Mask, Seed
from pymixcens.errors import DataError, FitError, warn
from pymixcens.fitting.matching import matched
from pymixcens.fitting.newton import ascend_with_memberships
from pymixcens.fitting.record import FitRecord
from pymixcens.fitting.solve import Settings, Solution, solving
from pymixcens.fitting.summary import summary_of
from pymixcens.fitting.together import batch_size, together
from pymixcens.fitting.verdict import judge
from pymixcens.likelihood.rows import Rows, rows_of, stack_rows
from pymixcens.model.model import Model
from pymixcens.prediction.quantities import Quantities
from pymixcens.samples.sample import Sample
from pymixcens.uncertainty.resampling import Resampler, shows_every_mode
from pymixcens.uncertainty.runaways import Runaways, further_out

MAX_REPLICATES = 1_000_000  # more is surely a slip, and would run for days
FAILED = "failed"  # the status of a replicate or a candidate that gave no estimate at all
# A boundary refit is where the likelihood is highest. Leaving those out would cut off the tail that they stand in.
_USED = ("ok", "boundary")
_TROUBLE = 0.05  # a larger share left out could be all that lies beyond a 95% interval
_BATCH, _BATCH_ROWS = 100, 150_000  # fixed, so that n_jobs changes no result
_STEPS, _GAIN = 200, 1e-7  # the estimate is then within 5e-4 standard errors of the maximum
_TIE = 1e-6  # statistics closer than this differ only by the error of a refit
_FEWER_COMPONENTS = "Try a smaller k, or a simpler family."
_NO_FAILURE = "No failure was drawn, so the replicate has no estimate."
_NO_MODE = "No failure of some mode was drawn, so the replicate says nothing of its law."

Streams: TypeAlias = Sequence[np.random.Generator]  # one for each replicate of a batch
Measure: TypeAlias = Callable[[Model, Array, Sample], Array]  # of a refit's state and its replicate


class Replicate(NamedTuple):
    status: str = FAILED
    result: Any = None  # None for a replicate that is left out
    cause: str = ""  # why it could not be fitted at all


def run_replicates(
    work: Callable[[Streams], list[Replicate]],
    total: int,
    rng: np.random.Generator,
    size: int,
    *,
    share_streams: bool = False,
    n_jobs: Jobs,
    progress: bool | None,
    description: str = "replicates",
) -> list[Replicate]:
    """Run ``work`` on batches of this ``size``. Each replicate has a stream, or with ``share_streams`` each batch."""
    if share_streams:
        parts = in_batches(range(total), size)
        batches: list[Streams] = [[own] * len(part) for own, part in zip(rng.spawn(len(parts)), parts, strict=True)]
    else:
        batches = in_batches(rng.spawn(total), size)
    return list(chain(*run_tasks(work, batches, n_jobs=n_jobs, progress=progress, description=description)))


def results_of(replicates: Sequence[Replicate]) -> list[Any]:
    return [each.result for each in replicates if each.result is not None]


@dataclass(frozen=True, eq=False)
class Refits:
    """The status of every replicate; and for those that are used, their states and what was measured on them."""

    status: tuple[str, ...]
    state: Array
    measured: Array
    runaways: Runaways

    @property
    def used(self) -> Mask:
        return np.isin(self.status, _USED)

    def bounds(self, quantities: Quantities, level: float) -> Array:
        values = (
            self.runaways.at_their_limits(each, each.of(self.state)) for each in quantities.blocks(len(self.state))
        )
        return np.hstack([percentile_bounds(each, level) for each in values])


class Refitter:
    """Maximum likelihood on replicates: by Newton steps from the fit's peak, or with ``search`` as a new fit would."""

    def __init__(self, record: FitRecord, resampler: Resampler, search: bool, measure: Measure | None = None) -> None:
        self.model, self.start = record.model, record.peak.state  # the record is too large to send to every worker
        self.resampler, self.search, self.measure = resampler, flag("search", search), measure
        with np.errstate(all="ignore"):
            self.summary = summary_of(record.rows())

    def run(self, replicates: object, seed: Seed, n_jobs: Jobs, progress: bool | None) -> Refits:
        total = whole_number("replicates", replicates, most=MAX_REPLICATES)
        rows, work = self.resampler.rows, partial(_batch, self)
        size = batch_size(rows) if self.search else int(np.clip(_BATCH_ROWS // rows, 1, _BATCH))
        # Without a search, making a stream costs as much as a refit.
        found = run_replicates(
            work, total, generator(seed), size, share_streams=not self.search, n_jobs=n_jobs, progress=progress
        )
        check_replicates(found, _advice(self.model, found))
        states, measured, further = zip(*results_of(found), strict=True)
        status = tuple(each.status for each in found)
        return Refits(status, np.array(states), np.array(measured), Runaways.of(self.start, further))


def _batch(refitter: Refitter, streams: Streams) -> list[Replicate]:
    """A result is a refit's state, what was measured on it, and where it was heading if it ran away."""
    model, found, samples = refitter.model, {}, {}
    with np.errstate(all="ignore"):
        for place, rng in enumerate(streams):
            try:
                sample = refitter.resampler.draw(rng)
            except DataError as error:
                found[place] = Replicate(cause=str(error))
                continue
            if shows_every_mode(sample):
                samples[place] = sample
            else:
                found[place] = Replicate(cause=_NO_MODE if sample.n_failures else _NO_FAILURE)
        if not samples:
            return list(found.values())
        rows = [rows_of(sample) for sample in samples.values()]
        own_streams = [streams[place] for place in samples]
        state, verdicts = _searched(refitter, rows, own_streams) if refitter.search else _climbed(refitter, rows)
        state = matched(model, state, refitter.start)
        for place, own_rows, own, status in zip(samples, rows, state, verdicts, strict=True):
            result = None
            if status in _USED:
                measured = refitter.measure(model, own, samples[place]) if refitter.measure else ()
                result = own, measured, None if status == "ok" else further_out(model, own_rows, own, refitter.start)
            found[place] = Replicate(status, result)
    return [found[place] for place in range(len(streams))]


def _climbed(refitter: Refitter, samples: Sequence[Rows]) -> tuple[Array, list[str]]:
    # The sample has shown that its narrow components are real. A refit that narrows one further is the tail of its
    # law, so only a collapse counts as degenerate, and not a width that is small beside the failures' spread.
    summary = replace(refitter.summary, spread=0.0)
    model, rows = refitter.model, stack_rows(samples)
    start = np.repeat(refitter.start[None], len(samples), axis=0)
    ascent, memberships = ascend_with_memberships(
        model, rows, state=start, collapse=summary.collapse, max_iter=_STEPS, tol=_GAIN
    )
    verdicts = judge(model, rows, summary, ascent, memberships, _GAIN)
    return model.state(ascent.point), [verdict.status for verdict in verdicts]


def _searched(refitter: Refitter, samples: Sequence[Rows], streams: Streams) -> tuple[Array, list[str]]:
    state, status = np.repeat(refitter.start[None], len(samples), axis=0), [FAILED] * len(samples)
    searches = [solving(refitter.model, rows, Settings(), rng) for rows, rng in zip(samples, streams, strict=True)]
    for place, solution in enumerate(together(searches)):
        if isinstance(solution, Solution):
            state[place], status[place] = solution.state, solution.verdict.status
    return state, status


def tally(status: Sequence[str]) -> str:
    """Return, for example, "990 ok, 10 degenerate"."""
    return ", ".join(f"{number:,} {name}" for name, number in Counter(status).most_common())


def _advice(model: Model, replicates: Sequence[Replicate]) -> str:
    """Name the cause if most of the replicates that were left out could not be fitted at all."""
    causes = [each.cause for each in replicates if each.cause]
    if 2 * len(causes) > len(replicates) - len(results_of(replicates)):
        cause = Counter(causes).most_common(1)[0][0]
        rare = " Merge any rare level or mode with another." if model.variables or model.modes else ""
        return f"{cause}{rare} Profile intervals need no replicates."
    if model.can_shrink:
        return _FEWER_COMPONENTS
    return "Try fewer covariates, or a simpler family." if model.variables else "Try a simpler family."


def check_replicates(replicates: Sequence[Replicate], advice: str = _FEWER_COMPONENTS) -> None:
    """Refuse a bootstrap with no usable replicate, and warn if many were left out."""
    status, used = [each.status for each in replicates], len(results_of(replicates))
    if not used:
        raise FitError(f"No replicate could be used ({tally(status)}). The sample is too small for this model.")
    if len(status) - used > _TROUBLE * len(status):
        warn(
            "lost-replicates",
            f"{len(status) - used:,} of {len(status):,} replicates were left out ({tally(status)}), so the result "
            f"describes only samples on which the model can be fitted. {advice}",
        )


def percentile_bounds(values: Array, level: float, what: str = "replicates") -> Array:
    """Return, as (2, m), the order statistics of rank (replicates + 1) * (1 - level) / 2 from either end."""
    rank = int((len(values) + 1) * (1 - level) / 2 + 1e-9)
    if not rank:
        needed = int(np.ceil(2 / (1 - level) - 1 - 1e-9))
        raise FitError(
            f"An interval at level {level:g} needs at least {needed:,} usable {what}, but there are "
            f"{len(values):,}. Raise {what}."
        )
    return np.sort(values, axis=0)[[rank - 1, -rank]]


def p_value(observed: float, simulated: Array) -> float:
    """Return the share of statistics at least as large, counting the sample's own: it is never 0."""
    return (1 + int((simulated >= observed - _TIE * min(1.0, abs(observed))).sum())) / (1 + len(simulated))
