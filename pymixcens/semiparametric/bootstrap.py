"""Bootstrap replicates of a semiparametric fit: units are resampled with their censoring, and refitted."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pymixcens.common.parallel import Jobs, run_tasks
from pymixcens.common.typing import Array
from pymixcens.errors import FitError
from pymixcens.nonparametric.steps import CensoredRows
from pymixcens.semiparametric.records import ScaleEstimate, SemiparametricOptions
from pymixcens.semiparametric.solve import refit

_MOST_BURN_IN, _MOST_KEPT = 30, 50  # a chain that starts at the estimate settles within a few iterations


@dataclass(frozen=True, eq=False)
class Replicates:
    """A statistic of each replicate that gave an estimate; shape (replicates, values).

    ``failed`` gave none. ``doubtful`` did, with a status other than "ok". They are kept: they are the far ones, and
    an interval without them would be too short.
    """

    values: Array
    failed: int
    doubtful: int


def replicate(
    rows: CensoredRows,
    options: SemiparametricOptions,
    estimate: ScaleEstimate,
    statistic: Callable[[CensoredRows, ScaleEstimate], Array],
    generators: list[np.random.Generator],
    *,
    n_jobs: Jobs,
    progress: bool | None,
) -> Replicates:
    """Refit one resample for each generator. Each starts at the estimate."""
    burn_in, kept = min(options.burn_in, _MOST_BURN_IN), min(options.max_iter - options.burn_in, _MOST_KEPT)
    brief = replace(options, burn_in=burn_in, max_iter=burn_in + kept)
    task = partial(_one, rows, brief, estimate, statistic)
    results = run_tasks(task, generators, n_jobs=n_jobs, progress=progress, description="Bootstrap")
    found = [result for result in results if result is not None]
    return Replicates(np.array([each[0] for each in found]), len(results) - len(found), sum(each[1] for each in found))


def _one(
    rows: CensoredRows,
    options: SemiparametricOptions,
    near: ScaleEstimate,
    statistic: Callable[[CensoredRows, ScaleEstimate], Array],
    rng: np.random.Generator,
) -> tuple[Array, bool] | None:
    units = rows.count.sum()
    count = rng.multinomial(int(units), rows.count / units)
    resample = CensoredRows(rows.time[count > 0], rows.failed[count > 0], count[count > 0].astype(np.float64))
    try:
        estimate = refit(resample, options, near, rng)
    except FitError:
        return None
    return None if estimate.status == "degenerate" else (statistic(resample, estimate), estimate.status != "ok")
