"""Stage 5: a scan for stretches of time with more failures than the smaller fit expects.

Fixed windows and compressed copies can both pass over a small, sharp component. The scan looks at every scale, on
the sample's own times, for the cost of one pass.
"""

from typing import NamedTuple

import numpy as np

from pymixcens.common.typing import Array, Integers
from pymixcens.families.base import Times
from pymixcens.fitting.search.candidates import Candidate, from_states, ranked
from pymixcens.fitting.search.finishing import climb_and_judge
from pymixcens.fitting.search.problem import Search
from pymixcens.fitting.search.starts import added
from pymixcens.fitting.spikes import could_be_chance, is_cluster
from pymixcens.fitting.summary import LogTimeSummary
from pymixcens.fitting.together import Work
from pymixcens.laws.observation import Observed
from pymixcens.likelihood.prior import log_prior
from pymixcens.likelihood.totals import row_terms
from pymixcens.model.model import Model

_MOST_CELLS = 4000  # keeps the scan's cost from growing with the sample
_MOST_CLUSTERS = 3  # each costs a climb on all the rows
_WINDOW_SIZES = np.unique(np.round(4 * 1.6 ** np.arange(16))).astype(np.int64)  # in cells; fewer make a spike
_OVERLAP = 6  # windows of one size start a sixth of it apart
_LEAST_GAIN = 1.0  # in log-likelihood; any stretch of noise gives this
_HOPE_FACTOR, _HOPE_MARGIN = 1.5, 2.0  # a fitted law gains more than the flat window that found it


class Clusters(NamedTuple):
    """Starts for a new component, each with a rough figure for the log-likelihood that it would add."""

    weight: Array
    location: Array
    spread: Array
    gain: Array


def scan(search: Search, maxima: list[Candidate]) -> Work[list[Candidate]]:
    """Start a component on each cluster that a smaller fit leaves, where it might take the lead."""
    model, to_beat = search.model, search.coarse_objective(maxima)
    if maxima:  # the smaller fits know no prior
        to_beat -= log_prior(model, maxima[0].state[None])[0]
    starts = []
    for place, rest, base in search.smaller_fits():
        if model.families[place].size and not search.sample.rows.has_cutoff:
            weight, location, spread, gain = find_clusters(rest, base.state, search.sample.summary)
            hopeful = base.loglik + (_HOPE_FACTOR * gain + _HOPE_MARGIN) * search.sample.coarsest.share > to_beat
            if hopeful.any():
                planted = added(model, base.state, place, weight[hopeful], location[hopeful], spread[hopeful])
                starts += from_states(model.conformed(planted))
    return ranked(maxima + (yield from climb_and_judge(search, starts)))


def find_clusters(model: Model, state: Array, summary: LogTimeSummary) -> Clusters:
    """Return the strongest few clusters under one fitted ``state``, leaving out those that would be spikes."""
    time = summary.failures
    if len(time) < 2 * _WINDOW_SIZES[0]:
        return Clusters(*np.empty((4, 0)))
    # Cells of `stride` failure times each, which meet halfway between two times.
    stride = -(-len(time) // _MOST_CELLS)
    first = np.arange(0, len(time), stride)
    inner = (time[first[1:] - 1] + time[first[1:]]) / 2
    edges = np.r_[1.5 * time[0] - 0.5 * time[1], inner, 1.5 * time[-1] - 0.5 * time[-2]]
    log_survival = row_terms(model, state[None], Observed("right", Times(np.exp(edges), edges))).log_total[0]
    at_risk = np.add.reduceat(summary.at_risk, first) / np.diff(first, append=len(time))
    expected = np.r_[0, np.cumsum(at_risk * -np.diff(log_survival))]
    seen = np.r_[0, np.cumsum(np.add.reduceat(summary.deaths, first))]
    failed = np.r_[0, summary.failed[np.r_[first[1:], len(time)] - 1]]

    low, high = _windows(len(first))
    count, mean = seen[high] - seen[low], expected[high] - expected[low]
    spread = (edges[high] - edges[low]) / 3
    gain = np.where(count > mean, count * np.log(count / mean) - count + mean, 0.0)
    support = (high - low) * stride
    spike = is_cluster(support, spread, summary) & could_be_chance(gain, support, summary)
    hopeful = np.isfinite(gain) & (gain > _LEAST_GAIN) & ~spike
    chosen = _strongest_apart(np.where(hopeful, gain, 0.0), low, high)
    weight = (failed[high] - failed[low]) * (1 - mean / count)
    location = (edges[low] + edges[high]) / 2
    return Clusters(weight[chosen], location[chosen], spread[chosen], gain[chosen])


def _windows(cells: int) -> tuple[Integers, Integers]:
    """Return each window's first cell, and the one after its last."""
    sizes = _WINDOW_SIZES[cells >= 2 * _WINDOW_SIZES]
    begins = [np.arange(0, cells - size + 1, 1 + size // _OVERLAP) for size in sizes]
    return np.concatenate(begins), np.concatenate([begin + size for begin, size in zip(begins, sizes, strict=True)])


def _strongest_apart(gain: Array, low: Integers, high: Integers) -> list[int]:
    chosen: list[int] = []
    while len(chosen) < _MOST_CLUSTERS and gain.any():
        best = int(gain.argmax())
        gain[(low < high[best]) & (high > low[best])] = 0.0
        chosen.append(best)
    return chosen
