"""The log probability of each kind of row under one family: the one likelihood that everything shares."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from pymixcens.common.logs import log1mexp
from pymixcens.common.typing import Array, Mask
from pymixcens.families.base import Family, Part, Terms, Times, pairs
from pymixcens.families.point_masses import DEAD_ON_ARRIVAL

# "unseen" rows are right-censored at time 0, which tells nothing about a law of positive lifetimes.
# "first" rows failed between 0 and a later time, and include the dead on arrival, whom a first inspection finds too.
# If the sample has rows of their own for failures at 0, such rows exclude them, and are "after_zero".
Kind: TypeAlias = Literal["exact", "right", "left", "first", "after_zero", "interval", "unseen"]
FAILED_BY: frozenset[Kind] = frozenset({"left", "first", "after_zero"})  # their one time is the right bound
WITHIN_BOUNDS: frozenset[Kind] = FAILED_BY | {"interval"}

_EARLY = -1e-4  # a log survival above this is losing the digits of the cdf to rounding or underflow
_SHORT = 1e-4  # two log tails this near cancel, and the midpoint rule is exact to about its square
_NARROW = 0.1  # of its lower bound: a wider interval is too curved in log time for that rule
_LEAST_TOTAL = {8: 1e-290, 4: 1e-30}  # by a float's bytes; a smaller sum may have lost digits to underflow
_PARTS: dict[Kind, Part] = {"exact": "density", "right": "survival", "unseen": "survival"}
TIME_ZERO = Times.of(np.zeros(1))
UNKNOWN_MODE = -1


class Observed(NamedTuple):
    """Rows of one kind. ``at`` is the one finite bound, or an interval's lower one."""

    kind: Kind
    at: Times
    upper: Times | None = None
    predictors: Array | None = None  # (predictors, rows); without them, the rows lie at the covariates' centre
    mode: int = UNKNOWN_MODE  # the known mode of all these failures
    background: Array | None = None  # the hazard from other causes at a failure, or their chance within its bounds
    history: Array | None = None  # of subjects whose last episodes these are: see `likelihood/histories.py`

    @property
    def size(self) -> int:
        return int(self.at.time.shape[-1])

    @property
    def times(self) -> list[Times]:
        return [self.at] if self.upper is None else [self.at, self.upper]

    @classmethod
    def between(cls, kind: Kind, left: Array, right: Array) -> "Observed":
        at = Times.of(right if kind in FAILED_BY else left)
        return cls(kind, at, Times.of(right) if kind == "interval" else None)


def kinds_of(left: Array, right: Array) -> dict[Kind, Mask]:
    """Return the rows of each kind, given their bounds, which are infinite where they are open."""
    exact, open_ended, from_zero = left == right, np.isinf(right), left == 0
    bounded = ~exact & ~open_ended
    return {
        "exact": exact,
        "left": bounded & (left < 0),
        "after_zero" if (right == 0).any() else "first": bounded & from_zero,
        "interval": bounded & (left > 0),
        "right": open_ended & ~from_zero,
        "unseen": open_ended & from_zero,
    }


def observed_terms(family: Family, theta: Array, rows: Observed, derivatives: bool = False) -> Terms:
    """Return each row's log probability (or log density), with its derivatives if asked."""
    terms = _own_terms(family, theta, rows, derivatives)
    if rows.background is None:
        return terms
    own, survival = np.fmax(terms.value, -np.inf), family.terms("survival", theta, rows.times[-1], derivatives)
    value = np.logaddexp(own, survival.value + np.log(rows.background))  # it failed of this cause, or of another
    return _blended(value, survival, terms, np.nan_to_num(np.exp(own - value)))


def _own_terms(family: Family, theta: Array, rows: Observed, derivatives: bool) -> Terms:
    if rows.upper is not None:
        if not family.size:  # no point mass lies between two positive times
            return family.terms("density", theta, rows.at)
        return _interval_terms(family, theta, rows.at, rows.upper, derivatives)
    if rows.kind == "left":
        return _left_terms(family, theta, rows.at, derivatives)
    if rows.kind == "after_zero" and not family.size:
        return family.terms("density", theta, rows.at)
    if rows.kind in FAILED_BY:
        return _first_terms(family, theta, rows.at, derivatives)
    if rows.kind == "unseen" and family.on_log_axis and family.size:
        zero = np.zeros(np.broadcast_shapes((*theta.shape[:-1], 1), rows.at.time.shape))
        return Terms(zero, (zero,) * family.size, (zero,) * len(pairs(family.size))) if derivatives else Terms(zero)
    return family.terms(_PARTS[rows.kind], theta, rows.at, derivatives)


def fails_before_zero(family: Family, theta: Array) -> Mask:
    """Return which laws, (..., 1), can fail before time 0. Of a user's family, only its functions can say."""
    if not (family.on_log_axis and family.size):
        return np.full((*theta.shape[:-1], 1), not family.on_log_axis)
    with np.errstate(all="ignore"):
        return np.asarray(family.terms("survival", theta, TIME_ZERO).value < 0)


def is_on_whole_line(family: Family) -> bool:
    """Say whether the family can fail before time 0, as a wide law of it would show."""
    with np.errstate(all="ignore"):
        wide = family.place(np.zeros(1), np.ones(1))
    return bool(fails_before_zero(family, wide).any())


def _left_terms(family: Family, theta: Array, at: Times, derivatives: bool) -> Terms:
    terms = family.terms("cdf", theta, at, derivatives)
    if at.time.all() or not family.size:
        return terms
    impossible = (at.time == 0) & ~fails_before_zero(family, theta)
    flat = np.zeros(1)
    return _where(impossible, Terms(flat - np.inf, (flat,) * len(terms.score), (flat,) * len(terms.hessian)), terms)


def _first_terms(family: Family, theta: Array, at: Times, derivatives: bool) -> Terms:
    terms = family.terms("cdf", theta, at, derivatives)
    whole_line = fails_before_zero(family, theta)
    if not whole_line.any():
        return terms
    start = Times.of(np.zeros_like(at.time))
    return _where(whole_line, _interval_terms(family, theta, start, at, derivatives), terms)


def at_time_zero(families: Sequence[Family], rows: Observed, values: Array) -> Array:
    """Give the failures at time 0 to the dead on arrival, if there are such: no density can rival a probability.

    ``values`` holds each component's log probability of the rows, (..., k, rows).
    """
    if rows.kind != "exact" or DEAD_ON_ARRIVAL not in families:
        return values
    logs = np.array([[0.0 if family == DEAD_ON_ARRIVAL else -np.inf] for family in families])
    return np.where(rows.at.time == 0, logs, values)


def _interval_terms(family: Family, theta: Array, lower: Times, upper: Times, derivatives: bool) -> Terms:
    larger, smaller = (family.terms("survival", theta, at, derivatives) for at in (lower, upper))
    early = smaller.value > _EARLY
    if early.any():
        larger = _where(early, family.terms("cdf", theta, upper, derivatives), larger)
        smaller = _where(early, family.terms("cdf", theta, lower, derivatives), smaller)
    gap = np.fmin(smaller.value - larger.value, 0.0)
    value = larger.value + log1mexp(gap)
    terms = _blended(value, larger, smaller, -1 / np.expm1(-gap)) if derivatives else Terms(value)
    width = upper.time - lower.time
    short = (gap > _SHORT * np.maximum(larger.value, -1.0)) & (larger.value > -np.inf)
    short &= (width < _NARROW * lower.time) | (not family.on_log_axis)
    if short.any():
        middle = Times.of(np.sqrt(lower.time) * np.sqrt(upper.time) if family.on_log_axis else lower.time + width / 2)
        length = middle.time * np.log1p(width / lower.time) if family.on_log_axis else width
        density = family.terms("density", theta, middle, derivatives)
        terms = _where(short, density._replace(value=density.value + np.log(length)), terms)
    return terms


def _blended(value: Array, first: Terms, second: Terms, share: Array) -> Terms:
    """Return the terms of a sum of two probabilities. The second has this ``share``, negative if it is taken off."""

    def shared(term: Array) -> Array:
        return np.where(share != 0, share * term, 0.0)

    apart = [other - one for one, other in zip(first.score, second.score, strict=True)]
    hessian = tuple(
        one + shared(other - one + (1 - share) * apart[a] * apart[b])
        for (a, b), one, other in zip(pairs(len(apart)), first.hessian, second.hessian, strict=True)
    )
    return Terms(value, tuple(one + shared(step) for one, step in zip(first.score, apart, strict=True)), hessian)


def _where(condition: Mask, chosen: Terms, otherwise: Terms) -> Terms:
    def pick(these: tuple[Array, ...], those: tuple[Array, ...]) -> tuple[Array, ...]:
        return tuple(np.where(condition, this, that) for this, that in zip(these, those, strict=True))

    value = np.where(condition, chosen.value, otherwise.value)
    return Terms(value, pick(chosen.score, otherwise.score), pick(chosen.hessian, otherwise.hessian))


def mix(log_joint: Array) -> tuple[Array, Array]:
    """Return the log of the sum over components (axis -2), and each one's share of it: the posterior."""
    if log_joint.shape[-2] == 1:
        return log_joint[..., 0, :], np.ones_like(log_joint)
    top = np.fmax.reduce(log_joint, axis=-2, keepdims=True)
    share = log_joint - top
    total = _summed(np.exp(share, out=share))
    if np.isnan(total.max(initial=0.0)):
        total = _summed(np.fmax(share, 0.0, out=share))  # the NaN of an overflow means "impossible"
    share *= (1 / total)[..., None, :]
    log_total = np.log(total, out=total)
    log_total += top[..., 0, :]
    return log_total, share


def log_sum(log_joint: Array) -> Array:
    """Return the first result of `mix`, for (batch, k > 1, rows). Ordinary probabilities can be added as they are."""
    total = _summed(np.exp(log_joint))
    least = _LEAST_TOTAL[total.itemsize]
    if total.min() > least and total.max() < np.inf:
        return np.log(total, out=total)
    is_ordinary = (total > least) & (total < np.inf)  # so that no row's rounding depends on the others
    return np.where(is_ordinary, np.log(total), mix(log_joint)[0])


def _summed(share: Array) -> Array:
    """Add up two or more components. For so few, this takes half the time of ``sum``."""
    total = share[..., 0, :] + share[..., 1, :]
    for j in range(2, share.shape[-2]):
        total += share[..., j, :]
    return total
