"""A scan for stretches of time with more failures than a fit expects.

Fixed windows and compressed copies can both pass over a small, sharp component. The scan looks at every scale, on
the sample's own times, for the cost of one pass.
"""

from typing import NamedTuple

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.base import Times
from pymixcens.families.observation import Observed
from pymixcens.parametric.model import Model
from pymixcens.parametric.outline import Outline
from pymixcens.parametric.verdict import too_sharp

_MOST_CELLS = 4000
_MOST_CLUSTERS = 3


class Clusters(NamedTuple):
    """Starts for a new component, each with a rough figure for the log-likelihood that it would add."""

    weight: Array
    location: Array
    spread: Array
    gain: Array


def find_clusters(model: Model, state: Array, outline: Outline) -> Clusters:
    """Return the strongest few clusters under one fitted ``state``, leaving out those that would be spikes."""
    time, stride = outline.failures, -(-len(outline.failures) // _MOST_CELLS)
    if len(time) < 8:
        return Clusters(*np.empty((4, 0)))
    # Cells of `stride` failure times each, which meet halfway between two times.
    first = np.arange(0, len(time), stride)
    inner = (time[first[1:] - 1] + time[first[1:]]) / 2
    edges = np.r_[1.5 * time[0] - 0.5 * time[1], inner, 1.5 * time[-1] - 0.5 * time[-2]]
    terms = model.terms(state[None], Observed("right", Times(np.exp(edges), edges)))
    log_survival = np.logaddexp.reduce(terms.value[0] + state[:, :1])
    at_risk = np.add.reduceat(outline.at_risk, first) / np.diff(first, append=len(time))
    expected = np.r_[0, np.cumsum(at_risk * -np.diff(log_survival))]
    seen = np.r_[0, np.cumsum(np.add.reduceat(outline.deaths, first))]
    failed = np.r_[0, outline.failed[np.r_[first[1:], len(time)] - 1]]

    sizes = np.unique(np.round(4 * 1.6 ** np.arange(16))).astype(np.int64)
    windows = [(np.arange(0, len(first) - size + 1, 1 + size // 6), size) for size in sizes[sizes <= len(first) / 2]]
    low = np.concatenate([begin for begin, _ in windows])
    high = np.concatenate([begin + size for begin, size in windows])
    count, mean, spread = seen[high] - seen[low], expected[high] - expected[low], (edges[high] - edges[low]) / 3
    gain = np.where(count > mean, count * np.log(count / mean) - count + mean, 0.0)
    gain[~np.isfinite(gain) | too_sharp((high - low) * stride, spread, outline)] = 0.0
    chosen: list[int] = []
    gains = gain.copy()
    while len(chosen) < _MOST_CLUSTERS and gain.max() > 1:
        chosen.append(int(gain.argmax()))
        gain[(low < high[chosen[-1]]) & (high > low[chosen[-1]])] = 0.0
    low, high = low[chosen], high[chosen]
    weight = (failed[high] - failed[low]) * (1 - mean[chosen] / count[chosen])
    return Clusters(weight, (edges[low] + edges[high]) / 2, spread[chosen], gains[chosen])
