"""Neyman's smooth test of a fit's hazard, as a score test that needs no refit and no resampling.

The alternatives multiply each unit's hazard by exp(a u + b u^2), where u = exp(-H / c) falls with the unit's own
cumulative hazard H. What the model's parameters could absorb is taken out of both directions. The score's variance is
the information that the units were exposed to while they were at risk. With few failures it is the mean of that and of
the information that they carry themselves, so that no lone one can make a tiny p-value.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from pymixcens.common.logs import log1mexp
from pymixcens.common.typing import Array, Integers
from pymixcens.diagnostics.background import own_shares
from pymixcens.families.point_masses import DEAD_ON_ARRIVAL
from pymixcens.laws.combination import Combination
from pymixcens.likelihood import by_row
from pymixcens.likelihood.histories import given_past, lived_before_each
from pymixcens.likelihood.rows import BLOCK_ROWS, row_keys, rows_of
from pymixcens.likelihood.totals import derivatives
from pymixcens.model.model import Model
from pymixcens.samples.clusters import cluster_sums
from pymixcens.samples.sample import Sample, merged
from pymixcens.uncertainty.inspections import inspections_of

_POWERS = np.array([1.0, 2.0])
_SCALE = 2.0  # c, in mean cumulative hazards of the failures: u then spreads over most of 0 to 1 under any censoring
_NODES, _NODES_FOR_EACH = 300, 60  # of the integral over exposure: at least, and for each parameter
_OVERSAMPLING = 30  # equal parts of the exposure for each node, among which the nodes are spread by hazard
_FEW = 1000  # rows with failures; beyond, the two kinds of information differ little under a true model
_LONGEST_EXPOSURE = 20.0  # stands for that of a failure at its very cutoff, which is infinite
_ABSORBED = 1e-7  # of a direction's variance: if the model leaves less, that is the error of its derivatives


class HazardSpans(NamedTuple):
    """The cumulative hazards between which each row's units fail, and between which they had to, to be seen."""

    lower: Array
    upper: Array
    entry: Array
    cutoff: Array
    own: Array  # the chance that a failure is of the model's own cause, and not of the background's

    def take(self, rows: Integers | slice) -> "HazardSpans":
        return HazardSpans(*(each[rows] for each in self))

    def residual(self, hazard: Array) -> Array:
        """Return the hazard that the units bear from their entry on, given that they fail by their cutoff."""
        if np.isinf(self.cutoff).all():
            return hazard - self.entry
        return hazard - self.entry + log1mexp(self.entry - self.cutoff) - log1mexp(np.fmin(hazard - self.cutoff, 0.0))

    def hazard(self, residual: Array) -> Array:
        """Undo `residual`."""
        if np.isinf(self.cutoff).all():
            return residual + self.entry
        return np.asarray(-np.logaddexp(-self.cutoff, log1mexp(self.entry - self.cutoff) - self.entry - residual))

    def middle(self) -> Array:
        """Return the median of a failure within each span."""
        return np.asarray(np.log(2) - np.logaddexp(-self.lower, -self.upper))

    def score(self, of_span: Callable[[Array, Array], Array]) -> Array:
        """Return each row's score for a change of the hazard, given that of any span."""
        own = of_span(self.lower, self.upper)
        if (self.own < 1).any():
            own = self.own * own + (1 - self.own) * of_span(self.lower, np.full_like(self.lower, np.inf))
        is_truncated = self.entry.any() or np.isfinite(self.cutoff).any()
        return own - of_span(self.entry, self.cutoff) if is_truncated else own


class Smooth(NamedTuple):
    statistic: float
    df: int

    @property
    def p_value(self) -> float:
        return float(special.chdtrc(self.df, self.statistic))


@np.errstate(all="ignore")
def smooth_test(model: Model, state: Array, sample: Sample) -> Smooth | None:
    """Test all failures together, whatever their modes. None if the model can fit the sample in every direction."""
    if sample.background is not None and sample.has_intervals:
        return None
    is_at_own_maximum = model.prior is None and not model.modes
    model, sample = replace(model, prior=None, modes=()), sample._with(modes=(), _mode=None)
    if not model.effects:
        sample = sample._with(_predictors=None)
    if sample.has_intervals or not sample.count.all():
        sample = merged(sample)
    lived = lived_before_each(model, state, sample)
    spans = spans_of(model, state, sample)
    rows, hazards, mass = _nodes(sample, spans, max(_NODES, _NODES_FOR_EACH * model.size))
    rates = _POWERS[:, None] / (_SCALE * np.average(hazards, weights=mass))
    failed, exposed = np.flatnonzero(~sample.is_right_censored & (sample.count > 0)), len(rows)
    # The background is known only at the failures, so where these are many they say all.
    if carried := 0.5 if len(failed) <= _FEW else float(sample.background is not None):
        rows, hazards = np.r_[rows, failed], np.r_[hazards, spans.take(failed).middle()]
        mass = np.r_[(1 - carried) * mass, carried * sample.count[failed]]

    def of_span(lower: Array, upper: Array) -> Array:
        return _exponential_scores(rates, lower, upper)

    by_node, own = _node_scores(model, state, sample, lived, rows, hazards, of_span)
    mass[:exposed] /= np.fmax(own[:exposed], 1e-300)  # the background's failures come on top of the model's
    by_node *= np.sqrt(mass)[:, None]
    by_model, by_direction = np.split(by_node, [model.size], axis=1)
    score = np.sum([spans.take(part).score(of_span) @ sample.count[part] for part in _blocks(len(sample))], axis=0)
    if not (np.isfinite(by_node).all() and np.isfinite(score).all()):
        return None
    units = model.units(model.point(state[None]))[0]
    absorbed = np.linalg.lstsq(by_model * units, by_direction, rcond=_ABSORBED)[0]
    if not is_at_own_maximum:
        score -= derivatives(model, rows_of(sample), state[None])[1][0] * units @ absorbed
    left = by_direction - by_model * units @ absorbed
    variances, axes = np.linalg.eigh(left.T @ left)
    tested = variances > _ABSORBED * (by_direction**2).sum(axis=0).max()
    statistic = ((score @ axes[:, tested]) ** 2 / variances[tested]).sum()
    if sample._cluster is not None and tested.any():  # the clusters' own scores may vary more
        efficient = spans.score(of_span).T - by_row.scores(model, state, sample) * units @ absorbed
        sums = cluster_sums(sample, efficient @ axes[:, tested])
        statistic = min(statistic, sums.sum(axis=0) @ np.linalg.lstsq(sums, np.ones(len(sums)))[0])
    return Smooth(float(statistic), int(tested.sum())) if tested.any() else None


def _blocks(rows: int) -> list[slice]:
    return [slice(first, first + BLOCK_ROWS) for first in range(0, rows, BLOCK_ROWS)]


def spans_of(model: Model, state: Array, sample: Sample) -> HazardSpans:
    lived = lived_before_each(model, state, sample)

    def hazards(times: Array) -> Array:
        found = np.empty(len(times))
        for part in _blocks(len(times)):
            found[part] = -_laws_of(model, state, sample, lived, part).log("survival", times[part])
        return found

    earliest = _before_the_dead_on_arrival(model, sample, sample._lower, sample.right)
    lower = hazards(earliest)
    upper = hazards(sample.right) if sample.has_intervals or not sample.right.all() else lower
    entry, cutoff = np.broadcast_to(0.0, len(sample)), np.broadcast_to(np.inf, len(sample))
    if sample.is_truncated:
        entry = hazards(np.where(sample.entry > 0, sample.entry, -np.inf))
    if sample.cutoff is not None:
        cutoff = np.where(np.isinf(sample.cutoff), np.inf, hazards(sample.cutoff))
    own = np.broadcast_to(1.0, len(sample))
    if sample.background is not None:
        own = own_shares(_laws_of(model, state, sample, lived, slice(None)), sample.right, sample.background)
    return HazardSpans(lower, np.where(sample.is_right_censored, np.inf, upper), entry, cutoff, own)


def _laws_of(model: Model, state: Array, sample: Sample, lived: Array | None, rows: Integers | slice) -> Combination:
    predictors = sample._predictors[rows] if model.effects and sample._predictors is not None else None
    return given_past(model.laws(state, predictors), None if lived is None else lived[rows])


def _before_the_dead_on_arrival(model: Model, sample: Sample, left: Array, right: Array) -> Array:
    """Open the left bounds of the failures that may be dead on arrival: those at 0, or else in the first interval."""
    if DEAD_ON_ARRIVAL not in model.families:
        return left
    may_be = right == 0 if sample._has_failures_at_zero else (left == 0) & np.isfinite(right)
    return np.where(may_be, -np.inf, left)


def _exponential_scores(rates: Array, lower: Array, upper: Array) -> Array:
    """Return the spans' scores, (directions, rows), for adding multiples of exp(-rate H) to the log hazard."""
    fallen, width = np.expm1(-rates * lower), upper - lower
    failing = (width == 0) * np.ones_like(rates)
    within = (width > 0) & (width < np.inf)
    failing[:, within] = special.exprel(-rates * width[within]) / special.exprel(width[within])
    return np.asarray(fallen / rates + (1 + fallen) * failing)


def _nodes(sample: Sample, spans: HazardSpans, nodes: int) -> tuple[Integers, Array, Array]:
    """Cut all the hazard that the units bore into parts. Return each part's row and H, and its size."""
    exposure = np.minimum(spans.residual(spans.lower), _LONGEST_EXPOSURE if sample.cutoff is not None else np.inf)
    if len(within := np.flatnonzero((spans.upper > spans.lower) & ~sample.is_right_censored)):
        width = spans.take(within).residual(spans.upper[within]) - exposure[within]
        exposure[within] += 1 - 1 / special.exprel(width)  # the mean of an exponential variable that ends so soon
    order = _order(exposure + np.pi * spans.entry, sample._predictors)
    borne = (sample.count * exposure)[order]
    np.cumsum(borne, out=borne)
    stops = (np.arange(nodes * _OVERSAMPLING) + 0.5) / (nodes * _OVERSAMPLING) * borne[-1]
    rows = order[np.searchsorted(borne, stops)]
    golden_shares = (np.arange(len(rows)) + 0.5) * (np.sqrt(5) - 1) / 2 % 1
    hazards = spans.take(rows).hazard(golden_shares * exposure[rows])
    # The parts are smallest at both ends, where scores change fastest.
    edges = np.unique((np.sin(np.linspace(0, np.pi / 2, nodes + 1)) ** 2 * len(rows)).round().astype(np.int64))
    chosen = np.argsort(hazards)[(edges[:-1] + edges[1:]) // 2]
    return rows[chosen], hazards[chosen], np.diff(edges) * borne[-1] / len(rows)


def _order(key: Array, predictors: Array | None) -> Integers:
    """Return an order of the rows that owes nothing to their own. Very many sort faster by three digits."""
    key += 0.0 if predictors is None else row_keys(predictors.T) / np.e**3
    return np.argsort(key if len(key) <= BLOCK_ROWS else key.astype(np.float16).view(np.uint16), kind="stable")


def _node_scores(
    model: Model,
    state: Array,
    sample: Sample,
    lived: Array | None,
    rows: Integers,
    hazards: Array,
    of_span: Callable[[Array, Array], Array],
) -> tuple[Array, Array]:
    """Return the scores, by the point and then by the directions, of a failure at each node, given survival until then.

    Each is recorded as the sample would have it, and scaled so that its square is the information in a unit of hazard.
    Also return the chance that such a failure is of the model's own cause.
    """
    laws = _laws_of(model, state, sample, lived, rows)
    left = right = laws.inverse_log_survival(-hazards)
    cutoff = np.full(len(rows), np.inf) if sample.cutoff is None else sample.cutoff[rows]
    if sample.has_intervals:
        left, right = inspections_of(sample).around(left, rows, np.random.default_rng(0))
        left, right = np.maximum(left, sample.entry[rows]), np.minimum(right, cutoff)
        left = np.where((left == 0) & (right > 0) & (not sample._looks_at_zero), -np.inf, left)
    left = _before_the_dead_on_arrival(model, sample, left, right)
    ends = np.array([left, right, cutoff])
    lower, upper, last = np.where(ends == np.inf, np.inf, -laws.log("survival", ends))
    own = np.ones(len(rows)) if sample.background is None else own_shares(laws, right, sample.background[rows])
    cells = HazardSpans(lower, upper, lower, last, own)
    by_model = by_row.scores_between(model, state, sample, rows, left, right)
    by_model -= by_row.scores_between(model, state, sample, rows, left, cutoff)
    scale = np.exp(cells.residual(upper) / 2)[:, None]  # those who outlast a wide cell add to its information
    tells = (right < cutoff) & np.isfinite(scale[:, 0])
    return np.where(tells[:, None], np.hstack([by_model, cells.score(of_span).T]) * scale, 0.0), own
