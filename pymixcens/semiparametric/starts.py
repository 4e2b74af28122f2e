"""Where a chain or a climb starts: data splitting (section 4.1 of Bordes and Chauveau), k-means or given values."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.nonparametric.steps import product_limit
from pymixcens.semiparametric.cells import Cells
from pymixcens.semiparametric.quantile import QuantileSteps, State

_CUT_LEVELS = np.array([0.04, 0.12, 0.25, 0.4, 0.55, 0.7, 0.85, 0.95])  # a cut near any weight
_SHORT_RUN = 10  # iterations: enough to rank the starts
_ROUNDING = 1e-9  # relative: nearer values are equal, so that no change of unit picks among them


def default_cuts(cells: Cells) -> Array:
    """Return log times at a grid of the failures' quantiles, and in the widest gap between them."""
    log_time, failures = cells.log_time[cells.failed], cells.count[cells.failed].cumsum()
    below = failures.searchsorted(_CUT_LEVELS * failures[-1])
    # Weighted by the failures on its smaller side, a gap that only cuts off an outlier counts for little.
    gaps = np.diff(log_time) * np.minimum(failures, failures[-1] - failures)[:-1] ** 0.5
    widest = (gaps >= gaps.max() * (1 - _ROUNDING)).argmax()
    below = np.unique(np.minimum(np.append(below, widest), len(log_time) - 2))
    return np.asarray((log_time[below] + log_time[below + 1]) / 2)


def split_at(steps: QuantileSteps, cut: float) -> State | None:
    """Return the state with the cells up to the log time ``cut`` in the first component, if both have failures."""
    return steps.update(steps.cells.count * (steps.cells.log_time <= cut + 1e-12))


def search(steps: QuantileSteps) -> State:
    """Return the best start from the default cuts."""
    splits = (split_at(steps, cut) for cut in default_cuts(steps.cells))
    return best_of(steps, [split for split in splits if split is not None])


def best_of(steps: QuantileSteps, starts: Iterable[State]) -> State:
    """Run each start briefly, and return the end with the highest pseudo-likelihood.

    The bandwidth follows the baseline's spread. A run that collapses towards scaling 1 has a wide baseline, smooths
    the two groups into one, and so scores below a run that keeps them apart.
    """
    ends = [steps.settle(start, _SHORT_RUN) for start in starts]
    scores = np.array([steps.score(end) for end in ends])
    return ends[int((scores >= scores.max() - _ROUNDING * steps.units).argmax())]


def from_values(steps: QuantileSteps, weight: float, scaling: float) -> State:
    """Return the state with these values, split where the sample's Kaplan-Meier curve has fallen by ``weight``."""
    cells = steps.cells
    early = product_limit(cells.failed, cells.count) >= 1 - weight - 1e-12
    early[: cells.failed.argmax() + 1] = True
    return State(weight, -math.log(scaling), cells.count * early)


def k_means_cut(time: Array, count: Array, centers: Sequence[float] | None) -> float:
    """Return a time between the two clusters that k-means finds in sorted times.

    It descends from ``centers`` as Hartigan's algorithm does, or without them takes the best of all partitions.
    Centres that leave a cluster empty give their midpoint.
    """
    units, total = count.cumsum(), (count * time).cumsum()
    early, late = total[:-1] / units[:-1], (total[-1] - total[:-1]) / (units[-1] - units[:-1])
    between = np.sqrt(units[:-1] * (units[-1] - units[:-1])) * (late - early)  # its square is the variance explained
    if centers is None:
        last = int(between.argmax())
    else:
        last = int(time.searchsorted(sum(centers) / 2, "right")) - 1
        if not 0 <= last < len(between):
            return sum(centers) / 2
        while True:
            lloyd = min(int(time.searchsorted((early[last] + late[last]) / 2, "right")), len(between)) - 1
            best = max((last, lloyd, max(last - 1, 0), min(last + 1, len(between) - 1)), key=lambda at: between[at])
            if best == last:
                break
            last = best
    return float(time[last] + time[last + 1]) / 2
