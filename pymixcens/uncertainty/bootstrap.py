"""Refitting replicates, many in one batch, and reading bounds and p-values from them."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import NamedTuple, TypeAlias

import numpy as np

from pymixcens.common.options import flag, generator, whole_number
from pymixcens.common.parallel import Jobs, in_batches, run_tasks
from pymixcens.common.typing import Array, Mask, Seed
from pymixcens.errors import DataError, FitError, warn
from pymixcens.fitting.matching import matched
from pymixcens.fitting.newton import ascend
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
        tasks = _searched_batches if self.search else _climbed_batches
        found = run_tasks(
            partial(_batch, self),
            tasks(total, self.resampler.rows, generator(seed)),
            n_jobs=n_jobs,
            progress=progress,
            description="replicates",
        )
        status, states, measured, further, causes = (list(chain(*part)) for part in zip(*found, strict=True))
        check_replicates(status, len(states), _advice(self.model, causes, len(status) - len(states)))
        return Refits(tuple(status), np.array(states), np.array(measured), Runaways.of(self.start, further))


def _climbed_batches(total: int, rows: int, rng: np.random.Generator) -> list[Streams]:
    """The replicates of a batch share one stream, since making one costs as much as a refit."""
    sizes = [len(part) for part in in_batches(range(total), int(np.clip(_BATCH_ROWS // rows, 1, _BATCH)))]
    return [[stream] * size for stream, size in zip(rng.spawn(len(sizes)), sizes, strict=True)]


def _searched_batches(total: int, rows: int, rng: np.random.Generator) -> list[Streams]:
    return in_batches(rng.spawn(total), batch_size(rows))


class _Batch(NamedTuple):
    status: list[str]  # of every replicate
    states: list[Array]  # of the refits that are used, like the next two
    measured: list[Array]
    further: list[Array | None]
    causes: list[str]  # why replicates could not be fitted at all


def _batch(refitter: Refitter, streams: Streams) -> _Batch:
    status, samples, causes = [FAILED] * len(streams), {}, []
    with np.errstate(all="ignore"):
        for place, rng in enumerate(streams):
            try:
                sample = refitter.resampler.draw(rng)
            except DataError as error:
                causes.append(str(error))
                continue
            if shows_every_mode(sample):
                samples[place] = sample
            else:
                causes.append(_NO_MODE if sample.n_failures else _NO_FAILURE)
        if not samples:
            return _Batch(status, [], [], [], causes)
        rows = [rows_of(sample) for sample in samples.values()]
        own_streams = [streams[place] for place in samples]
        state, verdicts = _searched(refitter, rows, own_streams) if refitter.search else _climbed(refitter, rows)
        state = matched(refitter.model, state, refitter.start)
        states, measured, further = [], [], []
        for place, own_rows, own, verdict in zip(samples, rows, state, verdicts, strict=True):
            status[place] = verdict
            if verdict in _USED:
                states.append(own)
                measured += [refitter.measure(refitter.model, own, samples[place])] if refitter.measure else []
                further.append(None if verdict == "ok" else further_out(refitter.model, own_rows, own, refitter.start))
    return _Batch(status, states, measured, further, causes)


def _climbed(refitter: Refitter, samples: Sequence[Rows]) -> tuple[Array, list[str]]:
    # The sample has shown that its narrow components are real. A refit that narrows one further is the tail of its
    # law, so only a collapse counts as degenerate, and not a width that is small beside the failures' spread.
    summary = replace(refitter.summary, spread=0.0)
    model, rows = refitter.model, stack_rows(samples)
    start = np.repeat(refitter.start[None], len(samples), axis=0)
    ascent = ascend(model, rows, start, summary.collapse, max_iter=_STEPS, tol=_GAIN)
    return model.state(ascent.point), [verdict.status for verdict in judge(model, rows, summary, ascent, _GAIN)]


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


def _advice(model: Model, causes: Sequence[str], left_out: int) -> str:
    """Name the cause if most of the replicates that were left out could not be fitted at all."""
    if 2 * len(causes) > left_out:
        cause = Counter(causes).most_common(1)[0][0]
        rare = " Merge any rare level or mode with another." if model.variables or model.modes else ""
        return f"{cause}{rare} Profile intervals need no replicates."
    if model.can_shrink:
        return _FEWER_COMPONENTS
    return "Try fewer covariates, or a simpler family." if model.variables else "Try a simpler family."


def check_replicates(status: Sequence[str], used: int, advice: str = _FEWER_COMPONENTS) -> None:
    """Refuse a bootstrap with no usable replicate, and warn if many were left out."""
    if not used:
        raise FitError(f"No replicate could be used ({tally(status)}). The sample is too small for this model.")
    if len(status) - used > _TROUBLE * len(status):
        warn(
            "lost-replicates",
            f"{len(status) - used:,} of {len(status):,} replicates were left out ({tally(status)}), so the result "
            f"describes only samples on which the model can be fitted. {advice}",
        )


def percentile_bounds(values: Array, level: float) -> Array:
    """Return, as (2, m), the order statistics of rank (replicates + 1) * (1 - level) / 2 from either end."""
    rank = int((len(values) + 1) * (1 - level) / 2 + 1e-9)
    if not rank:
        needed = int(np.ceil(2 / (1 - level) - 1 - 1e-9))
        raise FitError(
            f"An interval at level {level:g} needs at least {needed:,} usable replicates, but there are "
            f"{len(values):,}. Raise replicates."
        )
    return np.sort(values, axis=0)[[rank - 1, -rank]]


def p_value(observed: float, simulated: Array) -> float:
    """Return the share of statistics at least as large, counting the sample's own: it is never 0."""
    return (1 + int((simulated >= observed - _TIE * min(1.0, abs(observed))).sum())) / (1 + len(simulated))
