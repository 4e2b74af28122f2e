"""Refits of a Cox cure model to its own units, drawn with replacement."""

from functools import partial

import numpy as np

from pymixcens.common.options import generator, whole_number
from pymixcens.common.parallel import Jobs
from pymixcens.common.typing import Array, Seed
from pymixcens.cox_cure.model import CureModel, CureRows
from pymixcens.cox_cure.record import CureRecord
from pymixcens.cox_cure.solve import solve
from pymixcens.errors import DataError
from pymixcens.uncertainty.bootstrap import (
    MAX_REPLICATES,
    Replicate,
    Streams,
    check_replicates,
    percentile_bounds,
    run_replicates,
)
from pymixcens.uncertainty.resampling import OwnUnits

_BATCH = 20


def refits_of(
    record: CureRecord, resampler: OwnUnits, replicates: object, seed: Seed, n_jobs: Jobs, progress: bool | None
) -> list[Replicate]:
    total = whole_number("replicates", replicates, most=MAX_REPLICATES)
    work = partial(_batch, record.model, resampler, record.estimate.point)
    found = run_replicates(work, total, generator(seed), _BATCH, n_jobs=n_jobs, progress=progress)
    check_replicates(found, "Merge any rare level with another, or try fewer covariates.")
    return found


def _batch(model: CureModel, resampler: OwnUnits, start: Array, streams: Streams) -> list[Replicate]:
    def one(rng: np.random.Generator) -> Replicate:
        try:
            sample = resampler.draw(rng)
        except DataError:
            return Replicate()
        if not sample.n_failures:
            return Replicate()
        estimate = solve(model, CureRows.of(model, sample), start)
        return Replicate(estimate.status, None if estimate.status == "not_converged" else estimate)

    return list(map(one, streams))


def percentiles(values: Array, level: float) -> Array:
    """Return the bounds, (2, m). A value that a replicate leaves undetermined may lie beyond either."""
    low, high = (np.where(np.isnan(values), end, values) for end in (-np.inf, np.inf))
    return np.array([percentile_bounds(low, level)[0], percentile_bounds(high, level)[1]])
