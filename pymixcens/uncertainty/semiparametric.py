"""Bootstrap replicates of a semiparametric fit: units are resampled with their censoring, and refitted."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.errors import FitError
from pymixcens.nonparametric.steps import CensoredRows
from pymixcens.semiparametric.bounded import BoundedRows, ScaleRows
from pymixcens.semiparametric.records import ScaleEstimate, SemiparametricOptions
from pymixcens.semiparametric.solve import refit
from pymixcens.uncertainty.bootstrap import Replicate, Streams

_MOST_BURN_IN, _MOST_KEPT = 30, 50  # a chain that starts at the estimate has little way to go

Statistic: TypeAlias = Callable[[ScaleRows, ScaleEstimate], Array]


def resampled_statistics(
    rows: ScaleRows,
    options: SemiparametricOptions,
    estimate: ScaleEstimate,
    statistic: Statistic,
    streams: Streams,
) -> list[Replicate]:
    """Refit one resample for each stream. Each starts at the estimate.

    A refit whose status is not "ok" is kept, unless it is degenerate. Those are the far ones, and an interval without
    them would be too short.
    """
    burn_in, kept = min(options.burn_in, _MOST_BURN_IN), min(options.max_iter - options.burn_in, _MOST_KEPT)
    brief = replace(options, burn_in=burn_in, max_iter=burn_in + kept)

    def one(rng: np.random.Generator) -> Replicate:
        units = rows.count.sum()
        resample = _recounted(rows, rng.multinomial(int(units), rows.count / units).astype(np.float64))
        try:
            found = refit(resample, brief, estimate, rng)
        except FitError:
            return Replicate()
        return Replicate() if found.status == "degenerate" else Replicate(found.status, statistic(resample, found))

    return list(map(one, streams))


def _recounted(rows: ScaleRows, count: Array) -> ScaleRows:
    if isinstance(rows, BoundedRows):
        return rows.recounted(count)
    return CensoredRows(rows.time[count > 0], rows.failed[count > 0], count[count > 0])
