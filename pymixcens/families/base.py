"""What the algorithms need to know of a lifetime law."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cache, cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from pymixcens.common.inversion import invert_log_survival
from pymixcens.common.typing import Array, Integers, Mask

Part: TypeAlias = Literal["density", "survival", "cdf"]

_LOG_QUARTILES = np.log([0.75, 0.25])
NEVER = 1e300  # stands for the lifetime of a unit that never fails; the "density" there is the probability of that
NORMAL_IQR = 1.349  # in standard deviations
_WIDEST_START = 2.0  # in log time: real samples are less skewed than a very wide lognormal


class Times(NamedTuple):
    """Times with their logarithms, which are taken once."""

    time: Array
    log: Array

    @classmethod
    def of(cls, time: Array) -> "Times":
        with np.errstate(divide="ignore", invalid="ignore"):
            return cls(time, np.log(time))


class Terms(NamedTuple):
    """A log probability at each time, with its derivatives in ``theta`` (the Hessian in the order of `pairs`)."""

    value: Array
    score: tuple[Array, ...] = ()
    hessian: tuple[Array, ...] = ()

    def summed(self, mass: Array) -> tuple[Array, Array, Array]:
        """Return the weighted sums over the last axis: value, gradient, and minus the Hessian."""
        size = len(self.score)
        sums = weighted_sums(mass, (self.value, *self.score, *self.hessian))
        return sums[..., 0], sums[..., 1 : 1 + size], -symmetric(sums[..., 1 + size :], size)


@cache
def pairs(size: int) -> tuple[tuple[int, int], ...]:
    """Return the places of a symmetric matrix's upper triangle, by columns: a smaller matrix's come first."""
    return tuple((first, second) for second in range(size) for first in range(second + 1))


def symmetric(triangle: Array, size: int) -> Array:
    """Return the matrices (..., size, size) whose upper triangles are given in the order of `pairs`."""
    return triangle[..., _places(size)]


@cache
def _places(size: int) -> Integers:
    places = np.zeros((size, size), dtype=np.int64)
    for place, (first, second) in enumerate(pairs(size)):
        places[first, second] = places[second, first] = place
    return places


def weighted_sums(mass: Array, arrays: Sequence[Array]) -> Array:
    """Sum ``mass * array`` over the last axis for each array, as the columns of the result."""
    sums = np.empty((*mass.shape[:-1], len(arrays)))
    for place, array in enumerate(arrays):
        sums[..., place] = np.vecdot(mass, array)
    if not np.isfinite(sums).all():  # rows without mass count for nothing, even where they overflow
        for place, array in enumerate(arrays):
            sums[..., place] = np.vecdot(mass, np.where(mass == 0, 0.0, array))
    return sums


class Family(ABC):
    """A lifetime law, in unconstrained coordinates ``theta`` of shape (..., size).

    Times broadcast against (..., 1). Methods may overflow; their callers silence NumPy and check the results.
    """

    name: str
    parameters: tuple[str, ...]
    real: tuple[str, ...] = ()  # parameters that may be negative; the others are positive, and linked by log
    basis: Array  # linked parameters = theta @ basis
    on_log_axis = True  # False for laws on the whole real line
    allows_failure_at_zero = False
    overflow_remedy = ""  # for a law whose parameters overflow on ordinary data
    has_location = True  # theta[0] moves the law along its axis, and does nothing else
    has_log_spread = True  # theta[1] is the log of a measure of its width
    may_never_fail = False  # at some parameters, a share of the units lasts for ever
    has_threshold = False  # no unit fails before a time that the parameters set
    format_version = 1  # of the first saved fits that can hold it
    unbounded_cause = ""  # what to say of a climb that ended where the law `is_unbounded`

    @property
    def size(self) -> int:
        return len(self.parameters)

    def natural(self, theta: Array) -> Array:
        """Return the named parameters."""
        linked = theta @ self.basis
        return np.exp(linked, out=linked, where=self.positive)

    def unconstrained(self, params: Array) -> Array:
        """Return ``theta`` for named parameters."""
        linked = np.log(params, out=np.array(params, dtype=np.float64), where=self.positive)
        theta: Array = linked @ np.linalg.inv(self.basis)
        return theta

    def magnitude(self, theta: Array) -> Array:
        """Return the largest |log| among the positive parameters."""
        largest: Array = np.abs((theta @ self.basis) * self.positive).max(axis=-1, initial=0.0)
        return largest

    @cached_property
    def positive(self) -> Mask:
        return np.array([name not in self.real for name in self.parameters], dtype=bool)

    def on_axis(self, at: Times) -> Array:
        """Return the times on the axis along which the law's location moves."""
        return at.log if self.on_log_axis else at.time

    @abstractmethod
    def terms(self, part: Part, theta: Array, at: Times, derivatives: bool = False) -> Terms:
        """Return the log density, log survival or log cdf."""

    @abstractmethod
    def place(self, location: Array, spread: Array) -> Array:
        """Return a ``theta`` whose log lifetimes have roughly this mean and standard deviation."""

    @abstractmethod
    def mean(self, theta: Array) -> float:
        """Return the mean lifetime of one ``theta``."""

    def complete_mle(self, at: Times, share: Array, start: Array) -> Array | None:
        """Return ``theta`` for uncensored times whose shares add up to 1, if there is a short cut to it."""
        return None

    def stretched(self, theta: Array, log_factor: Array) -> Array | None:
        """Return the ``theta`` of longer lifetimes, for a law without a location that stays in its family."""
        return None

    def multiplied(self, theta: Array, log_factor: Array) -> Array | None:
        """Return the ``theta`` of a higher hazard, for a law that stays in its family."""
        return None

    def as_reported(self, theta: Array) -> Array:
        """Return the ``theta`` that users are shown, if several stand for one law."""
        return theta

    def begun_earlier(self, theta: Array, step: float) -> Array:
        """Return much the same law with its threshold, if it has one, earlier by about ``step`` of its scale."""
        return theta

    def is_unbounded(self, theta: Array) -> Mask:
        """Return where the density has a pole that the parameters can move onto a failure."""
        return np.zeros(theta.shape[:-1], dtype=bool)

    def limit_reached(self, theta: Array) -> str:
        """Return the cause and the remedy if one ``theta``, which is no maximum, lies at a limit of the family."""
        return ""

    def log_never(self, theta: Array) -> Array:
        """Return the log of the share that never fails."""
        return np.full(theta.shape[:-1], -np.inf)

    def log_hazard(self, theta: Array, at: Times) -> Array:
        return self.terms("density", theta, at).value - self.terms("survival", theta, at).value

    def inverse_log_survival(self, theta: Array, target: Array) -> Array:
        """Return the times at which the log survival equals ``target``."""

        def evaluate(time: Array) -> tuple[Array, Array]:
            at = Times.of(time)
            return self.terms("survival", theta, at).value, self.terms("density", theta, at).value

        return invert_log_survival(evaluate, target, self._rough_inverse(theta, target), self.on_log_axis)

    def _rough_inverse(self, theta: Array, target: Array) -> Array:
        return np.ones_like(theta[..., :1] + target)

    def _inverse_among_failing(self, theta: Array, target: Array) -> Array:
        if self.may_never_fail and self.size:
            target = np.log1p(-np.expm1(target) * np.expm1(self.log_never(theta))[..., None])
        return self.inverse_log_survival(theta, target)

    def median(self, theta: Array) -> Array:
        """Return the median of the units that fail, which tells where a law lies even if they are few."""
        return self._inverse_among_failing(theta, np.log([0.5]))[..., 0]

    def spread(self, theta: Array) -> Array:
        """Return the width of those units' law in log time, which no change of unit alters."""
        quartiles = np.log(self._inverse_among_failing(theta, _LOG_QUARTILES))
        width: Array = (quartiles[..., 1] - quartiles[..., 0]) / NORMAL_IQR
        return width

    def units(self, theta: Array) -> Array:
        """Return, for each coordinate, a step that changes the law moderately."""
        return np.ones_like(theta)

    @property
    def in_single_precision(self) -> "Family | None":
        """The same law with `terms` good to about six digits, if that is faster and loses no more."""
        return None

    def check(self, theta: Array) -> None:  # noqa: B027 (only a user's formulas need checking)
        """Raise an error if the law's formulas contradict each other at ``theta``."""

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other.name == self.name

    def __hash__(self) -> int:
        return hash(self.name)

    def __repr__(self) -> str:
        return f"<family {self.name}({', '.join(self.parameters)})>"


def moments_on_time_axis(location: Array, spread: Array) -> tuple[Array, Array]:
    """Return a mean and standard deviation of time, from those of log time."""
    spread = np.minimum(spread, _WIDEST_START)
    mean = np.exp(location + spread**2 / 2)
    return mean, mean * spread


class OnTimeAxis(Family):
    """Moves the next base class from the log-time axis to the whole real line."""

    on_log_axis = False
    allows_failure_at_zero = True

    def place(self, location: Array, spread: Array) -> Array:
        return super().place(*moments_on_time_axis(location, spread))  # type: ignore[safe-super]

    def spread(self, theta: Array) -> Array:
        sd = super().spread(theta)
        relative: Array = sd / np.maximum(np.abs(theta[..., 0]), sd)
        return relative
