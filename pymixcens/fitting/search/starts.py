"""Stage 1, the kinds of start: data splitting, planted components, long-lived remainders and random draws."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import special

from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.families.point_masses import CURED, DEAD_ON_ARRIVAL
from pymixcens.fitting.m_step import m_step
from pymixcens.fitting.summary import TIE_MARGIN, LogTimeSummary, typical_log_times
from pymixcens.laws.observation import FAILED_BY
from pymixcens.likelihood.rows import Block, Rows
from pymixcens.likelihood.totals import loglik
from pymixcens.model.layout import normalised
from pymixcens.model.model import Model

_CUTS, _STEPS_AFTER_CUT = 10, 2  # the brief run does the rest
_MOST_ORDERS = 4  # each order of the families repeats every cut
_PLANTED = ((1 / 2, 3), (1 / 4, 7), (1 / 10, 12), (1 / 24, 24))  # a window's share of the failures, and how many
_FEWEST_IN_WINDOW = 3  # failures; fewer make a spike
_LEAST_WEIGHT = 0.02  # a start with less is slow to gain any
NO_WEIGHT = 1e-100
_NARROWEST_BIN, _NARROWEST_WINDOW = 0.05, 0.01  # in spreads of the failures; tied times alone would give 0
_COLLAPSING = 0.2  # a bin's estimate this much narrower than its times is heading for a spike
_MOSTLY_SURVIVING = 0.7  # above this share, a component's middle lies past the data
_BROAD = 0.2  # of the failures; a component on fewer is seldom a clear winner, and the scan finds those that are


class Starts(NamedTuple):
    """The states that run first, and those that run only if the first leave doubt."""

    first: Array
    reserve: Array

    @classmethod
    def of(cls, states: Array) -> "Starts":
        return cls(states, states[:0])

    @classmethod
    def joined(cls, parts: Sequence["Starts"]) -> "Starts":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def size(self) -> int:
        return len(self.first) + len(self.reserve)

    @property
    def every(self) -> Array:
        return np.concatenate(self)

    def changed(self, change: Callable[[Array], Array]) -> "Starts":
        return Starts(*np.split(change(self.every), [len(self.first)]))


def single_starts(model: Model, summary: LogTimeSummary) -> Array:
    """Return starts for one law: from all the times, from the failures, and from a wide, long-lived guess."""
    median = float(summary.quantile(np.array(0.5)))
    location = np.array([[summary.location], [median], [summary.last]])
    spread = np.array([[summary.width], [summary.spread], [2 * max(summary.width, summary.spread)]])
    return model.placed(np.ones((3, model.k)), location.repeat(model.k, axis=1), spread.repeat(model.k, axis=1))


def likeliest(model: Model, rows: Rows, states: Array) -> Array:
    """Return the best of the starts, as a batch of one. It is enough for a likelihood with one maximum."""
    return states[None, loglik(model, rows, states).argmax()]


def grid_of_cuts(summary: LogTimeSummary, k: int, most: int) -> Array:
    """Return up to ``most`` sets of k - 1 cuts in log time, at quantiles of the failures."""
    points = k - 1
    while special.comb(points + 1, k - 1) <= most and k > 1:
        points += 1
    ranks = np.array(list(combinations((np.arange(points) + 0.5) / points, k - 1)))
    return summary.quantile(ranks)


def equal_bins(rows: Rows, summary: LogTimeSummary, k: int) -> Array:
    """Return the one set of cuts that puts equal numbers of units in each bin (Bordes and Chauveau, 4.2)."""
    blocks = [block for block in rows.blocks if not block.is_truncation]
    logs = np.concatenate([typical_log_times(block, summary.first) for block in blocks])
    count = np.concatenate([block.count[0] for block in blocks])
    return np.array([np.quantile(logs, np.arange(1, k) / k, weights=count, method="inverted_cdf")])


def split_starts(model: Model, rows: Rows, summary: LogTimeSummary, cuts: Array, steps: int = 50) -> Array:
    """Fit one component to the rows between each two cuts (Bordes and Chauveau, 4.1). ``cuts`` are log times.

    A point mass takes no bin: it starts with half of the rows that it could have given.
    """
    endless = np.full((len(cuts), 1), np.inf)
    bounds = np.hstack([-endless, cuts + TIE_MARGIN, endless])[:, :, None]
    shares, moments = [], np.zeros((3, len(cuts), model.k))
    for block in rows.blocks:
        if not block.is_truncation:
            logs = typical_log_times(block, summary.first)
            mass = np.zeros((len(cuts), model.k, block.size))
            mass[:, model.failing] = ((bounds[:, :-1] < logs) & (logs <= bounds[:, 1:])) * block.count
            share_with_point_masses(model, block, mass)
            shares.append((block.observed, mass))
            moments += [mass @ (logs - summary.location) ** power for power in range(3)]
    units = np.maximum(moments[0], 0.5)
    mean = moments[1] / units
    spread = np.sqrt(np.maximum(moments[2] / units - mean**2, (_NARROWEST_BIN * summary.spread) ** 2))
    guess = model.placed(units, summary.location + mean, spread)
    if not steps:
        return guess
    fitted = m_step(model, shares, guess, max_iter=steps, tol=1e-10)
    # A bin without failures, or with only one time, has no finite estimate: its moments serve better.
    ratio = model.spreads(fitted) / model.spreads(guess)
    failures = sum(mass.sum(axis=-1) for observed, mass in shares if observed.kind not in {"right", "unseen"})
    fitted[:, :, 0] = guess[:, :, 0]
    return np.where(((ratio > _COLLAPSING) & (failures > 0))[:, :, None], fitted, guess)


def share_with_point_masses(model: Model, block: Block, mass: Array) -> None:
    kind, at, *_ = block.observed
    dead = np.where(block.failed & (at.time == 0), 1.0, 0.5 * (kind in FAILED_BY))
    for family, share in ((CURED, 0.5 * (not block.failed)), (DEAD_ON_ARRIVAL, dead)):
        for place in model.places_of(family):
            mass *= 1.0 - share
            mass[:, place] = share * block.count


def early_to_late_starts(model: Model, rows: Rows, summary: LogTimeSummary, steps: int = _STEPS_AFTER_CUT) -> Starts:
    """Return remainder starts, with split ones in reserve, for each order in which the families may follow."""
    cuts, found = grid_of_cuts(summary, len(model.failing), _CUTS), []
    for order in _orders(model):
        turned, back = Model(tuple(model.families[j] for j in order)), np.argsort(order)
        splits = split_starts(turned, rows, summary, cuts, steps)
        found.append(Starts(_remainder_starts(turned, summary)[:, back], splits[:, back]))
    return Starts.joined(found)


def _orders(model: Model) -> list[Integers]:
    """Return one order, unless the families differ. The dead on arrival come first, and the cured last."""
    if len(model.groups) == 1:
        return [np.arange(model.k)]
    dead, failing, cured = model.places_of(DEAD_ON_ARRIVAL), model.failing, model.places_of(CURED)
    turns = [failing, failing[::-1], *(np.roll(failing, by) for by in range(1, len(failing)))][:_MOST_ORDERS]
    orders = {tuple(model.families[j] for j in turn): np.r_[dead, turn, cured] for turn in reversed(turns)}
    return list(orders.values())


def random_starts(model: Model, summary: LogTimeSummary, number: int, rng: np.random.Generator) -> Array:
    """Draw locations among the failures, spreads from narrow to wide, and weights at random."""
    rank, narrowness, size = rng.random((3, number, model.k))
    spread = summary.spread * 1.5 * 0.04**narrowness
    weights = _LEAST_WEIGHT - np.log(size)
    # The widest component takes the units that were not seen to fail.
    widest = spread == spread[:, model.failing].max(axis=1, keepdims=True)
    weights = weights / weights.sum(axis=1, keepdims=True) * summary.failed[-1] + widest * (1 - summary.failed[-1])
    location = summary.quantile(rank)
    location = np.where(widest, np.maximum(location, beyond(summary, spread, 1 - summary.failed[-1] / 2)), location)
    return model.placed(weights, location, spread)


def beyond(summary: LogTimeSummary, spread: Array, surviving: Array | float) -> Array:
    """Return the location at which about this share outlives the last failure; -inf if most do not."""
    return np.where(surviving > _MOSTLY_SURVIVING, summary.failures[-1] + spread * special.ndtri(surviving), -np.inf)


def _window(summary: LogTimeSummary, low: Array, high: Array) -> tuple[Array, Array, Array]:
    """Return the population's share, the location and the spread of the failures between two ranks."""
    spread = np.maximum((summary.quantile(high) - summary.quantile(low)) / 2.5, _NARROWEST_WINDOW * summary.spread)
    return summary.share(high) - summary.share(low), summary.quantile((low + high) / 2), spread


def planted_starts(model: Model, summary: LogTimeSummary, base: Array, place: int) -> Starts:
    """Add a component at ``place`` to the fitted state ``base`` of the others: narrow, wide or long-lived.

    Those on few failures are the reserve.
    """
    left_over, width = max(1 - summary.failed[-1], _LEAST_WEIGHT), summary.spread
    if not model.families[place].size:
        most = left_over if model.families[place] == CURED else summary.failed[0]
        return Starts.of(added(model, base, place, most * np.array([0.1, 0.5, 0.9]), np.zeros(3), np.ones(3)))
    low, high = _planted_ranks(summary)
    share, location, spread = _window(summary, low, high)
    # Each is (weight, location, spread). The last are as good as cured, to find the maxima on that boundary.
    narrow = zip(0.6 * share, location, spread, strict=True)
    late = [(0.7 * left_over, summary.failures[-1] + width * by, width * by) for by in (0.1, 0.4, 1.5)]
    wide = [(weight, summary.quantile(np.array(0.5)), 2.5 * width) for weight in (0.05, 0.3)]
    far = [(part * left_over, summary.last + 8 * width, width) for part in (0.2, 0.8)]
    states = added(model, base, place, *np.array([*narrow, *late, *wide, *far]).T)
    on_few = np.flatnonzero(high - low < _BROAD)
    return Starts(np.delete(states, on_few, axis=0), states[on_few])


def _planted_ranks(summary: LogTimeSummary) -> tuple[Array, Array]:
    """Return the ends of windows among the failures: sliding ones, the first and last few failures, and all."""
    fewest = _FEWEST_IN_WINDOW / summary.n_failures
    sizes = [(share, number) for share, number in _PLANTED if share >= fewest]
    sizes += [(share, 2) for share in (fewest, 2 * fewest, 4 * fewest) if share < 1]
    windows = [(low, low + share) for share, number in sizes for low in np.linspace(0, 1 - share, number).tolist()]
    low, high = np.array([*windows, (0.0, 1.0)]).T
    return low, high


def idle_start(model: Model, summary: LogTimeSummary, base: Array, place: int) -> Array:
    """Add a component without weight, so that a fit is never worse than the one with a component fewer."""
    return added(model, base, place, *np.array([[NO_WEIGHT], [summary.location], [summary.width]]))


def is_idle(state: Array) -> Mask:
    """Return which states come from `idle_start`."""
    idle: Mask = state[..., 0].min(axis=-1, initial=0.0) < np.log(NO_WEIGHT) / 2
    return idle


def added(model: Model, base: Array, place: int, weight: Array, location: Array, spread: Array) -> Array:
    """Return states that have the components of ``base``, and one more at ``place``."""
    state = np.zeros((len(weight), model.k, model.depth))
    others, family = np.delete(np.arange(model.k), place), model.families[place]
    state[:, others] = model.widened(base)
    if model.effects:
        say = np.exp(base[:, 0]) * np.isin(others, model.failing)
        state[:, place, 1 + model.width :] = say @ model.widened(base)[:, 1 + model.width :] / say.sum()
    state[:, others, 0] += np.log1p(-weight)[:, None]
    location = model.combination.location_for(weight, location, spread)
    state[:, place, 0], state[:, place, 1 : 1 + family.size] = np.log(weight), family.place(location, spread)
    return normalised(state)


def _remainder_starts(model: Model, summary: LogTimeSummary) -> Array:
    """Give the early failures to all components but the last, and the rest of the population to that one."""
    rank, widening = (each.ravel() for each in np.meshgrid([0.25, 0.5, 0.75, 1.0], [0.15, 0.6, 2.0]))
    edges = rank[:, None] * np.linspace(0, 1, model.k)
    share, location, spread = _window(summary, edges[:, :-1], edges[:, 1:])
    rest, width = 1 - share.sum(axis=1), widening * summary.spread
    surviving = np.minimum((1 - summary.failed[-1]) / rest, 1 - 0.2 * summary.failed[-1])
    far = np.maximum(summary.quantile((1 + rank) / 2), beyond(summary, width, surviving))
    return model.placed(np.c_[share, rest], np.c_[location, far], np.c_[1.3 * spread, width])
