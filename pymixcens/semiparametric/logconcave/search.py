"""The three log-concave fits of a sample: one population, two that share a law, and two with a law each."""

import math
from typing import NamedTuple

import numpy as np

from pymixcens.common.typing import Array, Integers
from pymixcens.nonparametric.steps import TINY
from pymixcens.semiparametric.logconcave.active_set import MOST_STEPS, TOLERANCE, Maximum, maximise
from pymixcens.semiparametric.logconcave.groups import DECIMALS, Groups
from pymixcens.semiparametric.logconcave.likelihood import (
    ONE_POPULATION,
    OWN_LAWS,
    SHARED_LAW,
    Knots,
    LogConcaveModel,
    nodes_of,
)

# A first law with the tails of a Laplace law, which leave no time impossible, and a standard deviation of about 1.
_FIRST_KNOTS, _FIRST_BEND = np.array([-1.2, -0.4, 0.4, 1.2]), 0.9
_FARTHEST = 150  # spreads of a first law, to any node: further out its density could underflow
_SHAPING_STEPS = 2  # bring the first law near the best one for the guess
_ROUGH = 0.05  # a tolerance for fits that give only a likelihood ratio, and no estimate
_DIP_PLACES = 40  # the climb from a cut mends an error of several of them
_BUMP_PLACES = 150  # every border of a sample of a thousand; the cost is their square
_NO_VARIANCE = 1e-9  # per squared unit: what rounding leaves at a place that has a knot already


class Guess(NamedTuple):
    """A rough mixture in log time: the first weight, the shift, and the baseline's centre and spread."""

    weight: float
    shift: float
    centre: float
    spread: float


class Dip(NamedTuple):
    """A log time at which the sample is thinner than one population allows, and what a convex bend there would gain."""

    log_time: float
    promise: float


class Bump(NamedTuple):
    """A stretch of the groups' axis with a surplus of units, their share of the sample, and its likelihood ratio."""

    low: float
    high: float
    weight: float
    promise: float


def one_population(groups: Groups, tolerance: float = TOLERANCE) -> Maximum:
    """Return the maximum likelihood fit of one log-concave law."""
    start = LogConcaveModel(ONE_POPULATION, 0.0, 0.0, np.zeros(1), _first_knots(groups.borders, 0, 0, 1))
    return maximise(groups, start, held=2, tolerance=tolerance)


def shared_law(groups: Groups, guess: Guess, *, held: int = 0, max_iter: int = MOST_STEPS) -> Maximum:
    """Return the scale mixture's maximum that ``guess`` leads to. The first ``held`` of shift and weight stay."""
    standardised = np.array([guess.shift, guess.centre - groups.centre, guess.spread]) / groups.spread
    shift, centre, spread = standardised.round(DECIMALS)
    knots = _first_knots(nodes_of(groups, SHARED_LAW, shift), 0, centre, spread)
    start = LogConcaveModel(SHARED_LAW, shift, round(math.log(1 / guess.weight - 1), DECIMALS), np.zeros(1), knots)
    # Under a baseline of the wrong shape, the first steps would throw the weight and the shift out of their basin.
    start = maximise(groups, start, held=2, max_iter=_SHAPING_STEPS).likelihood.model
    return maximise(groups, start, held=held, max_iter=max_iter)


def own_laws(shared: Maximum) -> Maximum:
    """Return the maximum that a scale mixture leads to, once each component may take its own shape."""
    model = shared.likelihood.model
    knots = model.knots.joined(model.knots._replace(law=model.knots.law + 1))
    start = LogConcaveModel(OWN_LAWS, model.shift, model.log_odds, model.slopes.repeat(2), knots)
    return maximise(shared.likelihood.groups, start, held=1, tolerance=_ROUGH)


def dips(single: Maximum) -> list[Dip]:
    """Return where the fit of one population is held back by concavity, the most promising place first.

    Two populations meet at such a place. Its promise is half the score statistic for a bend the wrong way.
    """
    here, places = single.likelihood, _spaced(single, _DIP_PLACES)[1:-1]
    found = here.derivatives(here.model.knots.joined(here.unbent(np.zeros_like(places), places)))
    unit = found.unit
    covariance = found.squared_scores * unit * unit[:, None]
    old, new = slice(2, -len(places)), slice(-len(places), None)
    explained = np.linalg.lstsq(covariance[old, old], covariance[old, new], rcond=_NO_VARIANCE)[0]
    variance = covariance.diagonal()[new] - (covariance[old, new] * explained).sum(axis=0)
    promise = np.minimum((found.gradient * unit)[new], 0) ** 2 / (2 * np.maximum(variance, _NO_VARIANCE))
    around = np.pad(promise, 1)
    peaks = np.flatnonzero((promise > around[:-2]) & (promise >= around[2:]))
    log_time = here.groups.centre + here.groups.spread * here.nodes[places]
    return [Dip(float(log_time[at]), float(promise[at])) for at in peaks[np.argsort(-promise[peaks])]]


def tallest_bump(single: Maximum, fewest: float) -> Bump:
    """Return the stretch whose surplus over the fit of one population has the largest Poisson likelihood ratio."""
    here, places = single.likelihood, _spaced(single, _BUMP_PLACES)
    exposure = here.exposure()[0]
    expected, surplus = (each.cumsum()[places] for each in (exposure * here.mass[0], here.surplus[0]))
    start, end = np.triu_indices(len(places), 1)
    expected, surplus = np.maximum(expected[end] - expected[start], TINY), surplus[end] - surplus[start]
    surplus = np.where(expected + surplus >= fewest, np.maximum(surplus, 0), 0)
    promise = (expected + surplus) * (np.log(expected + surplus) - np.log(expected)) - surplus
    best = promise.argmax()
    low, high = here.nodes[places[[start[best], end[best]]]]
    return Bump(float(low), float(high), float(surplus[best] / exposure[places[end[best]]]), float(promise[best]))


def bump_on_a_law(groups: Groups, bump: Bump) -> Maximum:
    """Return the maximum, with a law for each component, that a narrow population inside a broad one leads to."""
    shift, narrow = 1.0, (bump.high - bump.low) / 2  # any shift but 0 will do: it only keeps the nodes apart
    nodes = nodes_of(groups, OWN_LAWS, shift)
    knots = _first_knots(nodes, 0, (bump.low + bump.high) / 2, narrow).joined(_first_knots(nodes, 1, -shift, 1))
    log_odds = round(math.log(narrow / bump.weight), DECIMALS)
    return maximise(groups, LogConcaveModel(OWN_LAWS, shift, log_odds, np.zeros(2), knots), held=1, tolerance=_ROUGH)


def _spaced(single: Maximum, most: int) -> Integers:
    """Return the places of so many nodes, evenly spaced from the first to the last."""
    return np.unique(np.linspace(0, len(single.likelihood.nodes) - 1, most).astype(np.int64))


def _first_knots(nodes: Array, law: int, centre: float, spread: float) -> Knots:
    spread = max(spread, np.abs(nodes - centre).max() / _FARTHEST)
    node = np.abs(nodes - (centre + spread * _FIRST_KNOTS)[:, None]).argmin(axis=1)
    return Knots(node, np.full_like(node, law), np.sign(_FIRST_KNOTS), np.full(len(node), _FIRST_BEND / spread))
