"""Every rule of integration: fixed ones for expectations and smooth pieces, and an adaptive one for all else."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from pymixcens.common.typing import Array, Integers, Mask

# An expectation over a probability level. Tanh-sinh nodes crowd towards 0 and 1, where a quantile is singular.
_GRID = np.arange(-20, 21) * 0.155
_LOGITS = np.pi * np.sinh(_GRID)
LEVELS = special.expit(_LOGITS)
COMPLEMENTS = special.expit(-_LOGITS)  # 1 - LEVELS, without its rounding
_LEVEL_WEIGHTS = np.cosh(_GRID) * LEVELS * COMPLEMENTS
WEIGHTS = _LEVEL_WEIGHTS / _LEVEL_WEIGHTS.sum()
_MOST_HALVINGS, _SETTLED = 8, 1e-6  # each halving about squares the error of a smooth function

# The same idea for an expectation over a standard exponential variable. The nodes reach 1,000, for functions that
# grow almost as fast as its density falls.
_HALF_LINE_STEP = 0.2
_HALF_LINE = np.arange(-18, 36) * _HALF_LINE_STEP
EXPONENTIAL_NODES = np.exp(_HALF_LINE - np.exp(-_HALF_LINE))
EXPONENTIAL_LOG_WEIGHTS = np.log(_HALF_LINE_STEP * EXPONENTIAL_NODES * (1 + np.exp(-_HALF_LINE))) - EXPONENTIAL_NODES

# A mean, by the trapezoid rule in the log cumulative hazard, which converges geometrically.
_MEAN_STEP = 0.1
_MEAN_HAZARDS = np.exp(np.arange(-40, 6.5, _MEAN_STEP))
_DIED_OUT = 1e-6  # the last node's share of a mean, above which the integral is taken to diverge

# The adaptive rule. Lobatto's nodes include both ends, so that no cliff can hide between the last node and the edge.
_ORDER = 12
_LAST = legendre.Legendre.basis(_ORDER - 1)
_NODES = np.r_[-1.0, _LAST.deriv().roots().real, 1.0]  # NumPy 2.5 gives even real roots as complex numbers
_WEIGHTS = 1 / (_ORDER * (_ORDER - 1) * _LAST(_NODES) ** 2)  # they add up to 1
_WHOLE_AND_LAST_TERMS = np.vstack([_WEIGHTS, np.linalg.inv(legendre.legvander(_NODES, _ORDER - 1))[-2:]])
_LOG_TOLERANCE = np.log(3e-8)  # of an integral, for a piece's last Legendre terms; a smooth piece errs by far less
_PARTS = np.linspace(0, 1, 5)  # where a rough piece is cut
_MOST_ROUNDS, _MOST_PIECES = 16, 150  # what is still rough by then is rounding, or narrower than any law that is kept

_gauss_rule = cache(legendre.leggauss)


def along_first_axis(values: Array, ndim: int) -> Array:
    """Return flat values with ``ndim`` further axes of length 1, to broadcast in front of an array with so many."""
    return values.reshape(-1, *[1] * ndim)


def gauss_legendre(start: Array, end: Array, order: int) -> tuple[Array, Array]:
    """Return the nodes and the weights of smooth pieces, along a new first axis."""
    half = (end - start) / 2
    nodes, weights = (along_first_axis(each, half.ndim) for each in _gauss_rule(order))
    return start + half * (1 + nodes), half * weights


def mean_on_unit_interval(function: Callable[[float], Array]) -> Array:
    """Return the means of smooth functions, which may be singular at the ends. The step is halved until they settle."""
    total, mass, mean = np.zeros(()), 0.0, np.array(np.inf)
    for halvings in range(-1, _MOST_HALVINGS):
        grid = np.linspace(_GRID[0], _GRID[-1], round((len(_GRID) - 1) * 2.0**halvings) + 1)
        grid = grid if halvings < 0 else grid[1::2]  # the other nodes are there already
        levels = special.expit(np.pi * np.sinh(grid))
        for level, weight in zip(levels, np.cosh(grid) * levels * (1 - levels), strict=True):
            total, mass = total + weight * function(level), mass + weight
        rougher, mean = mean, total / mass
        if not (np.abs(mean - rougher) > _SETTLED * mean).any():
            break
    return mean


def mean_by_quantiles(inverse_log_survival: Callable[[Array], Array], ndim: int = 0) -> Array:
    """Return the means of an array of laws that has ``ndim`` axes. A tail that lasts has none, and gets infinity."""
    hazard = along_first_axis(_MEAN_HAZARDS, ndim)
    parts = inverse_log_survival(-hazard) * hazard * np.exp(-hazard) * _MEAN_STEP
    total = parts.sum(axis=0)
    return np.where(parts[-1] < _DIED_OUT * total, total, np.inf)


class Pieces(NamedTuple):
    """Spans that each belong to one of several integrals."""

    owner: Integers
    start: Array
    width: Array

    @classmethod
    def between(cls, cuts: Array) -> "Pieces":
        """Return the spans that have a length, given each integral's sorted cuts, (integrals, cuts)."""
        width = np.diff(cuts)
        owner, place = np.nonzero(width > 0)
        return cls(owner, cuts[owner, place], width[owner, place])

    @property
    def nodes(self) -> Array:
        """(pieces, nodes), with the pieces side by side in memory: NumPy is slow along so short an axis."""
        return np.asarray(self.start + self.width * ((1 + _NODES[:, None]) / 2)).T

    @property
    def weights(self) -> Array:
        return np.asarray(self.width * _WEIGHTS[:, None]).T

    def take(self, chosen: Mask) -> "Pieces":
        return Pieces(self.owner[chosen], self.start[chosen], self.width[chosen])

    def joined(self, other: "Pieces") -> "Pieces":
        return Pieces._make(map(np.append, self, other))

    def split(self) -> "Pieces":
        parts = len(_PARTS) - 1
        starts = self.start[:, None] + self.width[:, None] * _PARTS[:-1]
        return Pieces(self.owner.repeat(parts), starts.ravel(), self.width.repeat(parts) / parts)


def log_integrals(log_integrand: Callable[[Pieces], Array], pieces: Pieces, size: int) -> tuple[Array, Pieces, Array]:
    """Return the logs of ``size`` integrals, the pieces that each came to need, and the log of each piece's part.

    ``log_integrand`` gives its values at the nodes. No integral depends on those that are computed beside it.
    """
    amount, error = _measured(log_integrand, pieces)
    for rounds_left in range(_MOST_ROUNDS, -1, -1):
        total = _totals(amount, pieces.owner, size)
        # All are judged again, since a total that rested on a rough piece may have been far too large.
        rough = error - total[pieces.owner] > _LOG_TOLERANCE
        rough &= np.bincount(pieces.owner)[pieces.owner] < _MOST_PIECES
        if not (rounds_left and rough.any()):
            break
        finer, smooth = pieces.take(rough).split(), ~rough
        finer_amount, finer_error = _measured(log_integrand, finer)
        pieces = pieces.take(smooth).joined(finer)
        amount, error = np.append(amount[smooth], finer_amount), np.append(error[smooth], finer_error)
    return total, pieces, amount


def _totals(amount: Array, owner: Integers, size: int) -> Array:
    top = np.full(size, np.finfo(np.float64).min)
    np.maximum.at(top, owner, amount)
    return np.asarray(top + np.log(np.bincount(owner, np.exp(amount - top[owner]), size)))


def _measured(log_integrand: Callable[[Pieces], Array], pieces: Pieces) -> tuple[Array, Array]:
    """Return the logs of each piece's integral, and of the size of the terms that a coarser rule would miss."""
    logs = np.fmax(log_integrand(pieces), -np.inf)  # the NaN of an overflow means "impossible"
    top = logs.max(axis=1, initial=np.finfo(np.float64).min)
    whole, *last_terms = np.einsum("rn,np->rp", _WHOLE_AND_LAST_TERMS, np.exp(logs.T - top))
    return top + np.log(whole * pieces.width), top + np.log(np.hypot(*last_terms) * pieces.width)
