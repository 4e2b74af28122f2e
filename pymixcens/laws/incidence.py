"""The chance that one of several competing modes strikes first, between two times.

It is the integral of that mode's density times the survival of the others, over the log of the time since the mode's
threshold, or since 0. A pole there becomes a tail that dies out.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate

import numpy as np

from pymixcens.common import differences
from pymixcens.common.quadrature import Pieces, log_integrals
from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.families.base import NEVER, Family, Part, Terms, Times, pairs

_ROWS_AT_ONCE = 1500  # bounds the memory that their nodes take
_EARLIEST, _LATEST = 1 / NEVER, NEVER / 10
_PAST_THRESHOLD = 1 + 1e-8  # nearer to it, the time since the threshold has too few digits
_FIRST_CUTS = np.array([0, 1, 3, 7, 15, 31, 63, np.inf])  # in log time, from the end near which the failures lie
_LOG_NEGLIGIBLE = np.log(1e-13)  # of a row's chance


def log_incidence(modes: Sequence[Family], mode: int, theta: Array, after: Array, by: Array) -> Array:
    """Return each row's log chance. ``theta`` is (rows, size), with that of each mode, one after another."""
    found = np.empty(len(theta))
    for part in _parts(len(theta)):
        found[part] = _Integrals(modes, mode, theta[part], after[part], by[part]).value
    return found


def log_incidence_derivatives(
    modes: Sequence[Family], mode: int, theta: Array, after: Array, by: Array
) -> tuple[Array, Array, Array]:
    """Return `log_incidence`, its gradient, (rows, size), and its Hessian, (rows, size, size)."""
    found = [_Integrals(modes, mode, theta[part], after[part], by[part]).derivatives() for part in _parts(len(theta))]
    value, gradient, hessian = map(np.concatenate, zip(*found, strict=True))
    return value, gradient, hessian


def _parts(rows: int) -> list[slice]:
    return [slice(first, first + _ROWS_AT_ONCE) for first in range(0, rows, _ROWS_AT_ONCE)]


class _Integrals:
    """Each row's variable of integration is 0 at its ``start``: the left bound, or just past the mode's origin."""

    def __init__(self, modes: Sequence[Family], mode: int, theta: Array, after: Array, by: Array) -> None:
        self._modes, self._mode, self._theta, self._after, self._by = modes, mode, theta, after, by
        ends = accumulate(family.size for family in modes)
        self._places = [slice(end - family.size, end) for family, end in zip(modes, ends, strict=True)]
        self._origin = self._thresholds.get(mode, np.zeros(len(theta)))
        self._has_head = after <= self._origin
        self._end = np.minimum(by, _LATEST)
        just_past = np.maximum(self._origin * _PAST_THRESHOLD, _EARLIEST)
        self._start = np.minimum(np.where(self._has_head, just_past, after), self._end)
        self._log_first_age = np.log(self._start - self._origin)
        self._head = self._log_head()
        body, self._pieces, self._amounts = log_integrals(self._log_flow, self._first_pieces(), len(theta))
        self.value = np.logaddexp(self._head, body)

    @cached_property
    def _thresholds(self) -> dict[int, Array]:
        return {
            j: family.inverse_log_survival(self._theta[:, self._places[j]], np.zeros(1))[:, 0]
            for j, family in enumerate(self._modes)
            if family.has_threshold
        }

    def _terms(self, own: Part, rows: Integers, at: Times, derivatives: bool = False) -> list[Terms]:
        """Return that part of the mode's law, and the survival of each other."""
        theta = self._theta[rows]
        return [
            family.terms(own if j == self._mode else "survival", theta[:, self._places[j]], at, derivatives)
            for j, family in enumerate(self._modes)
        ]

    def _log_head(self) -> Array:
        """Return the chance before the start, in which span the other modes do not change."""
        head, rows = np.full(len(self._theta), -np.inf), np.flatnonzero(self._has_head)
        if len(rows):
            terms = self._terms("cdf", rows, Times.of(self._start[rows, None]))
            head[rows] = np.fmax(sum(each.value[:, 0] for each in terms), -np.inf)
        return head

    def _position(self, time: Array) -> Array:
        """Taken from the difference of the times, which keeps the digits of a narrow interval."""
        beyond = np.clip(time, self._start, self._end) - self._start
        return np.asarray(np.logaddexp(0.0, np.log(beyond) - self._log_first_age))[:, None]

    def _first_pieces(self) -> Pieces:
        span = self._position(self._end)
        depth = np.minimum(_FIRST_CUTS, span)
        cuts = np.where(np.isinf(self._by)[:, None], depth, span - depth)
        return Pieces.between(np.sort(np.hstack([cuts, *map(self._position, self._thresholds.values())])))

    def _nodes(self, pieces: Pieces) -> tuple[Times, Array]:
        """Return their times, and the log of their time since the origin."""
        log_age = self._log_first_age[pieces.owner, None] + pieces.nodes
        if self._mode in self._thresholds:
            return Times.of(self._origin[pieces.owner, None] + np.exp(log_age)), log_age
        return Times(np.exp(log_age), log_age), log_age

    def _log_flow(self, pieces: Pieces) -> Array:
        at, log_age = self._nodes(pieces)
        return sum((each.value for each in self._terms("density", pieces.owner, at)), log_age)

    def derivatives(self) -> tuple[Array, Array, Array]:
        gradient, hessian = self._under_the_integral()
        if (rows := self._is_singular()).any():
            gradient[rows], hessian[rows] = self._by_differences(rows)
        return self.value, gradient, hessian

    def _under_the_integral(self) -> tuple[Array, Array]:
        """Return the mean score of an exact failure at the nodes; and its mean Hessian plus the score's variance."""
        rows, size = self._theta.shape
        pieces = self._pieces.take(self._amounts - self.value[self._pieces.owner] > _LOG_NEGLIGIBLE)
        at, log_age = self._nodes(pieces)
        terms = self._terms("density", pieces.owner, at, True)
        log_flow = sum((each.value for each in terms), log_age)
        share = pieces.weights * np.exp(log_flow - self.value[pieces.owner, None])
        counts = share > 0
        share = np.where(counts, share, 0.0)

        def mean(values: Array) -> Array:
            parts = np.vecdot(share, values)
            if not np.isfinite(parts).all():  # terms may overflow at nodes that have no share
                parts = np.vecdot(share, np.where(counts, values, 0.0))
            return np.bincount(pieces.owner, parts, rows).astype(np.float64)

        scores = [score for each in terms for score in each.score]
        gradient = np.column_stack([mean(score) for score in scores])
        centred = [score - gradient[pieces.owner, place, None] for place, score in enumerate(scores)]
        curvatures = {
            (own.start + a, own.start + b): curvature
            for own, each in zip(self._places, terms, strict=True)
            for (a, b), curvature in zip(pairs(len(each.score)), each.hessian, strict=True)
        }
        hessian = np.empty((rows, size, size))
        for a, b in pairs(size):
            hessian[:, a, b] = hessian[:, b, a] = mean(centred[a] * centred[b] + curvatures.get((a, b), 0.0))
        return gradient, hessian

    def _is_singular(self) -> Mask:
        """Return the rows with a threshold, at which derivatives cannot be integrated, or with a head that counts."""
        singular = self._head - self.value > _LOG_NEGLIGIBLE
        for threshold in self._thresholds.values():
            singular |= (self._after <= threshold) & (threshold < self._by)
        return np.asarray(singular & np.isfinite(self.value))

    def _by_differences(self, rows: Mask) -> tuple[Array, Array]:
        theta, after, by = self._theta[rows], self._after[rows], self._by[rows]

        def value(moved: Array) -> Array:
            return log_incidence(self._modes, self._mode, moved, *(np.resize(each, len(moved)) for each in (after, by)))

        units = [family.units(theta[:, own]) for family, own in zip(self._modes, self._places, strict=True)]
        _, gradient, hessian = differences.derivatives(value, theta, np.hstack(units))
        return gradient[:, 0], hessian[:, 0]
