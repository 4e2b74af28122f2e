"""Many integrals at once, in logs, each cut into as many pieces as its own integrand needs."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from pymixcens.common.typing import Array, Integers, Mask

_ORDER = 12
_LOG_TOLERANCE = np.log(3e-8)  # of an integral, for a piece's last Legendre terms; a smooth piece errs by far less
_PARTS = np.linspace(0, 1, 5)  # where a rough piece is cut
_MOST_ROUNDS, _MOST_PIECES = 16, 150  # what is still rough by then is rounding, or narrower than any law that is kept

# Lobatto's nodes include both ends, so that no cliff can hide between the last node and the edge.
_LAST = legendre.Legendre.basis(_ORDER - 1)
_NODES = np.r_[-1.0, _LAST.deriv().roots().real, 1.0]  # NumPy 2.5 gives even real roots as complex numbers
_WEIGHTS = 1 / (_ORDER * (_ORDER - 1) * _LAST(_NODES) ** 2)  # they add up to 1
_WHOLE_AND_LAST_TERMS = np.vstack([_WEIGHTS, np.linalg.inv(legendre.legvander(_NODES, _ORDER - 1))[-2:]])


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
        return np.asarray(self.start[:, None] + self.width[:, None] * ((1 + _NODES) / 2))

    @property
    def weights(self) -> Array:
        return np.asarray(self.width[:, None] * _WEIGHTS)

    def take(self, chosen: Mask) -> "Pieces":
        return Pieces(self.owner[chosen], self.start[chosen], self.width[chosen])

    def joined(self, other: "Pieces") -> "Pieces":
        return Pieces._make(map(np.append, self, other))

    def split(self) -> "Pieces":
        parts = len(_PARTS) - 1
        starts = self.start[:, None] + self.width[:, None] * _PARTS[:-1]
        return Pieces(self.owner.repeat(parts), starts.ravel(), self.width.repeat(parts) / parts)


def log_integrals(log_integrand: Callable[[Pieces], Array], pieces: Pieces, size: int) -> tuple[Array, Pieces, Array]:
    """Return the logs of ``size`` integrals, the pieces that they came to need, and the log of each piece's part.

    ``log_integrand`` gives its values at the nodes. No integral depends on those that are computed beside it.
    """
    amount, error = _measured(log_integrand, pieces)
    for rounds_left in range(_MOST_ROUNDS, -1, -1):
        total = np.full(size, -np.inf)
        np.logaddexp.at(total, pieces.owner, amount)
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


def _measured(log_integrand: Callable[[Pieces], Array], pieces: Pieces) -> tuple[Array, Array]:
    """Return the logs of each piece's integral, and of the size of the terms that a coarser rule would miss."""
    logs = np.fmax(log_integrand(pieces), -np.inf)  # the NaN of an overflow means "impossible"
    top = logs.max(axis=1, initial=np.finfo(np.float64).min)
    whole, *last_terms = np.vecdot(np.exp(logs - top[:, None]), _WHOLE_AND_LAST_TERMS[:, None])
    return top + np.log(whole * pieces.width), top + np.log(np.hypot(*last_terms) * pieces.width)
