"""What covariates do to a law: they rescale its time, and may widen it."""

from abc import abstractmethod
from collections.abc import Mapping

import numpy as np

from pymixcens.common import differences
from pymixcens.common.typing import Array
from pymixcens.families.base import NEVER, Family, Part, Terms, Times, pairs

_STEP = 1e-4  # of the law's width; balances truncation against rounding in a second difference


def shifted_terms(family: Family, part: Part, theta: Array, at: Times, shift: Array, derivatives: bool) -> Terms:
    """Return the terms of the law whose location is further by ``shift``, which broadcasts against the times."""
    if not family.on_log_axis:
        time = at.time - shift
        return family.terms(part, theta, Times(time, np.broadcast_to(np.nan, time.shape)), derivatives)
    time = at.time * np.exp(-shift)
    if family.may_never_fail:  # and then has a probability, not a density, at NEVER
        time, shift = np.where(at.time == NEVER, NEVER, time), np.where(at.time == NEVER, 0.0, shift)
    terms = family.terms(part, theta, Times(time, at.log - shift), derivatives)
    return terms._replace(value=terms.value - shift) if part == "density" else terms


class _Derived(Family):
    """A law that differs from ``base`` only in what its subclass says."""

    def __init__(self, base: Family) -> None:
        self.base, self.name, self.parameters = base, base.name, base.parameters
        self.on_log_axis, self.allows_failure_at_zero = base.on_log_axis, base.allows_failure_at_zero
        self.may_never_fail, self.has_threshold = base.may_never_fail, base.has_threshold

    def place(self, location: Array, spread: Array) -> Array:
        return self.base.place(location, spread)

    def mean(self, theta: Array) -> float:
        return self.base.mean(theta)


class ByRow(_Derived):
    """One law for each row: ``moves``, (..., rows), are added to some coordinates of ``theta``."""

    def __init__(self, base: Family, moves: Mapping[int, Array]) -> None:
        super().__init__(base)
        self._moves = moves

    def _own_thetas(self, theta: Array) -> Array:
        """Return each row's ``theta``, (..., rows, size), with each coordinate's values side by side in memory."""
        columns = [theta[..., place, None] + self._moves.get(place, 0.0) for place in range(self.size)]
        return np.moveaxis(np.array(np.broadcast_arrays(*columns)), 0, -1)

    def terms(self, part: Part, theta: Array, at: Times, derivatives: bool = False) -> Terms:
        own = self.base.terms(part, self._own_thetas(theta), Times(at.time[..., None], at.log[..., None]), derivatives)
        return Terms(own.value[..., 0], *(tuple(each[..., 0] for each in arrays) for arrays in own[1:]))

    def inverse_log_survival(self, theta: Array, target: Array) -> Array:
        """``target`` may hold several values for each row, one row after another."""
        thetas = self._own_thetas(theta)
        return self.base.inverse_log_survival(thetas, target.reshape(*thetas.shape[:-1], -1)).reshape(target.shape)


class Shifted(ByRow):
    """Only the location moves, so functions of the shape need computing only once."""

    def terms(self, part: Part, theta: Array, at: Times, derivatives: bool = False) -> Terms:
        return shifted_terms(self.base, part, theta, at, self._moves[0], derivatives)


class Extended(_Derived):
    """A law with a further, first parameter for covariates to move. At their centre it is 1, and changes nothing."""

    has_log_spread = False
    added: str  # that parameter's name

    def __init__(self, base: Family) -> None:
        super().__init__(base)
        self.parameters, self.real = (self.added, *base.parameters), base.real
        self.overflow_remedy = base.overflow_remedy
        self.format_version = max(self.format_version, base.format_version)
        self.basis = np.eye(self.size)
        self.basis[1:, 1:] = base.basis
        self.absorbs = self._absorbed(np.zeros(self.size)) is not None

    @abstractmethod
    def _absorbed(self, theta: Array) -> Array | None:
        """Return the same law by the base's own parameters, if these can express it."""

    def as_reported(self, theta: Array) -> Array:
        own = self._absorbed(theta)
        added, own = (theta[..., :1], theta[..., 1:]) if own is None else (np.zeros_like(theta[..., :1]), own)
        return np.concatenate([added, self.base.as_reported(own)], axis=-1)

    def moves(self, parameter: str) -> bool:
        """Say whether a parameter, as it is reported, differs from unit to unit."""
        with np.errstate(all="ignore"):
            theta = self.place(np.ones(2), np.full(2, 0.5))
            theta[1, 0] = 1.0
            at_centre, moved = self.natural(self.as_reported(theta))[:, self.parameters.index(parameter)]
        return not np.isclose(at_centre, moved)

    def place(self, location: Array, spread: Array) -> Array:
        return np.concatenate([np.zeros((*location.shape, 1)), self.base.place(location, spread)], axis=-1)

    def spread(self, theta: Array) -> Array:
        return self.base.spread(theta[..., 1:])

    def limit_reached(self, theta: Array) -> str:
        return self.base.limit_reached(theta[1:])

    def check(self, theta: Array) -> None:
        self.base.check(theta[1:])

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other.base == self.base

    __hash__ = Family.__hash__


class Stretchable(Extended):
    """Gives a location to a law that has none: its first parameter multiplies every lifetime."""

    added, format_version = "stretch", 3

    def _absorbed(self, theta: Array) -> Array | None:
        return self.base.stretched(theta[..., 1:], theta[..., 0])

    def terms(self, part: Part, theta: Array, at: Times, derivatives: bool = False) -> Terms:
        shift, own = theta[..., :1], theta[..., 1:]
        here = shifted_terms(self.base, part, own, at, shift, derivatives)
        if not derivatives:
            return here
        step = _STEP * self._width(own)[..., None]
        after, before = (shifted_terms(self.base, part, own, at, shift + move, True) for move in (step, -step))
        hessian = dict(zip(((a + 1, b + 1) for a, b in pairs(self.base.size)), here.hessian, strict=True))
        by_shift, hessian[0, 0] = differences.central(before.value, here.value, after.value, step)
        for place, (below, above) in enumerate(zip(before.score, after.score, strict=True), 1):
            hessian[0, place] = differences.slope(below, above, step)
        return Terms(here.value, (by_shift, *here.score), tuple(hessian[pair] for pair in pairs(self.size)))

    def _width(self, own: Array) -> Array:
        return np.fmin(self.base.spread(own), 1.0)

    def log_hazard(self, theta: Array, at: Times) -> Array:
        shift = theta[..., :1]
        return self.base.log_hazard(theta[..., 1:], Times(at.time * np.exp(-shift), at.log - shift)) - shift

    def inverse_log_survival(self, theta: Array, target: Array) -> Array:
        return self.base.inverse_log_survival(theta[..., 1:], target) * np.exp(theta[..., :1])

    def median(self, theta: Array) -> Array:
        return self.base.median(theta[..., 1:]) * np.exp(theta[..., 0])

    def log_never(self, theta: Array) -> Array:
        return self.base.log_never(theta[..., 1:])

    def units(self, theta: Array) -> Array:
        return np.concatenate([self._width(theta[..., 1:])[..., None], self.base.units(theta[..., 1:])], axis=-1)

    def mean(self, theta: Array) -> float:
        return float(self.base.mean(theta[1:]) * np.exp(theta[0]))


def with_location(family: Family) -> Family:
    return family if family.has_location else Stretchable(family)


def base_of(family: Family) -> Family:
    """Return the family as the user named it."""
    return family.base if isinstance(family, Extended) else family
