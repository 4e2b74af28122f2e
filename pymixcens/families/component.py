"""One lifetime law with its parameters."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Real

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.errors import OptionError
from pymixcens.families.base import NEVER, Family, Part, Times
from pymixcens.families.distribution import Distribution
from pymixcens.families.quadrature import EXPONENTIAL_LOG_WEIGHTS, EXPONENTIAL_NODES
from pymixcens.families.registry import FamilyLike, find_family
from pymixcens.families.standard import log1mexp

_NEAR_ZERO = Times.of(np.array([1e-290, 1e-250]))
_LEVEL = 1e-9  # a log density that changes less between those two times has a finite limit at 0
_FARTHEST = 1e290  # stands in for an infinite time, short of overflow
_HALVINGS = 60  # of the shortest time that matters: the area before the last of them is lost in rounding
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(10)
_BREAK_LEVELS = -np.exp(np.arange(-30, 4, 0.5))  # log survival at the ends of the pieces of an integral
_TYPICAL = _BREAK_LEVELS.tolist().index(-1)
_SMALL_TAIL = 1e-3  # of the mean: a smaller area beyond an age loses too many digits as a difference
_AGES_AT_ONCE = 2000  # keeps ages x nodes in the cache


class Component(Distribution):
    """One lifetime law with its parameters: a distribution in itself, or a part of a :class:`Mixture`.

    Parameters
    ----------
    family : str or CustomFamily
        The law's name.
    params : mapping, optional
        Its parameters by name, which may also be given as keywords.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> wear_out = pmc.Component("weibull", shape=2, scale=100)
    >>> wear_out.params
    {'shape': 2.0, 'scale': 100.0}
    >>> round(wear_out.sf(100), 4), round(wear_out.ppf(0.1), 2)
    (0.3679, 32.46)
    """

    _family: Family
    _theta: Array
    _values: Array

    def __init__(self, family: FamilyLike, params: Mapping[str, float] | None = None, **named: float) -> None:
        law = find_family(family)
        if not isinstance(params, Mapping | None):
            raise OptionError(f"Give {law.name}'s parameters by name ({', '.join(law.parameters)}), not as {params!r}.")
        given = {**(params or {}), **named}
        if set(given) != set(law.parameters):
            wanted = ", ".join(law.parameters) or "no parameters"
            raise OptionError(f"{law.name} takes {wanted}, but was given {', '.join(map(str, given)) or 'none'}.")
        for name, value in given.items():
            if not (isinstance(value, Real) and np.isfinite(float(value)) and (name in law.real or float(value) > 0)):
                kind = "finite" if name in law.real else "finite, positive"
                raise OptionError(f"{law.name}'s {name} must be a {kind} number, not {value!r}.")
        values = np.array([given[name] for name in law.parameters], dtype=np.float64)
        self.__setstate__({"_family": law, "_theta": law.unconstrained(values), "_values": values})

    @classmethod
    def _of(cls, family: Family, theta: Array) -> Component:
        component = object.__new__(cls)
        with np.errstate(over="ignore"):
            component.__setstate__({"_family": family, "_theta": theta.copy(), "_values": family.natural(theta)})
        return component

    @property
    def family(self) -> str:
        """The family's name."""
        return self._family.name

    @property
    def params(self) -> dict[str, float]:
        """The parameters by name, in a new dict each time."""
        return dict(zip(self._family.parameters, self._values.tolist(), strict=True))

    def _log(self, part: Part, time: Array) -> Array:
        value = self._family.terms(part, self._theta, Times.of(time)).value
        if not self._family.size:
            return value
        early = (time <= 0) if self._family.on_log_axis else (time == -np.inf)
        value[early] = 0.0 if part == "survival" else -np.inf
        if (time == np.inf).any():
            never = self._family.log_never(self._theta)
            value[time == np.inf] = never if part == "survival" else log1mexp(never) + 0.0
        if part == "density":
            value[np.isnan(value) | (time >= NEVER)] = -np.inf  # NaN is inf - inf, from an overflow far in a tail
            if self._family.on_log_axis and (time == 0).any():
                value[time == 0] = self._log_density_at_zero()
        return value

    def _log_density_at_zero(self) -> float:
        nearer, near = self._family.terms("density", self._theta, _NEAR_ZERO).value
        if abs(nearer - near) < _LEVEL:
            return float(near)
        return np.inf if nearer > near else -np.inf

    def _log_hazard(self, time: Array) -> Array:
        value = self._family.log_hazard(self._theta, Times.of(np.where(time == np.inf, _FARTHEST, time)))
        early = (time <= 0) if self._family.on_log_axis else (time == -np.inf)
        value[early] = self._log("density", time[early])
        return np.where(np.isnan(value), np.inf, value)

    def _inverse_log_survival(self, target: Array) -> Array:
        return self._family.inverse_log_survival(self._theta, target)

    def _restricted_mean(self, horizon: Array) -> Array:
        finite = horizon[np.isfinite(horizon)]
        quantiles = self._inverse_log_survival(_BREAK_LEVELS)
        last = float(finite.max(initial=0.0))
        if len(finite) < len(horizon) and not self._family.on_log_axis:
            last = max(last, quantiles[-1])
        # Gauss-Legendre on pieces that are short both in probability and in log time.
        powers = np.frexp(np.append(finite, [last, np.clip(quantiles[_TYPICAL], 0, last)]))[1]
        doublings = np.ldexp(1.0, np.arange(powers.min() - _HALVINGS, powers.max()))
        breaks = np.unique(np.concatenate([[0.0], finite, quantiles, doublings]).clip(0, last))
        half = np.diff(breaks)[:, None] / 2
        survival = np.exp(self._log("survival", (breaks[:-1, None] + half * (1 + _NODES)).ravel()))
        pieces = (survival.reshape(-1, len(_NODES)) * half) @ _NODE_WEIGHTS
        area = np.append(0.0, pieces.cumsum())
        found = area[np.searchsorted(breaks, np.minimum(horizon, last))]
        if len(finite) < len(horizon) and self._family.on_log_axis:
            found[np.isinf(horizon)] = self.mean()
        return found

    def _mean_remaining_life(self, age: Array) -> Array:
        whole = self._restricted_mean(np.array([np.inf]))[0]
        if np.isinf(whole):
            return np.full(len(age), np.inf)
        beyond, reached = whole - self._restricted_mean(age), self._log("survival", age)
        remaining: Array = beyond * np.exp(-reached)
        far = np.flatnonzero((beyond < _SMALL_TAIL * whole) & (reached < -1))
        for start in range(0, len(far), _AGES_AT_ONCE):
            block = far[start : start + _AGES_AT_ONCE]
            remaining[block] = self._mean_inverse_hazard(reached[block])
        return remaining

    def _mean_inverse_hazard(self, reached: Array) -> Array:
        """Return the mean of 1 / hazard at failure, among the units that pass the log survival ``reached``.

        That is their mean remaining life, with nothing subtracted. The further hazard that each bears is exponential.
        """
        failure_times = self._inverse_log_survival((reached[:, None] - EXPONENTIAL_NODES).ravel())
        log_hazard = self._log_hazard(failure_times).reshape(len(reached), -1)
        mean: Array = np.exp(EXPONENTIAL_LOG_WEIGHTS - log_hazard).sum(axis=1)
        return mean

    def mean(self) -> float:
        """Return the mean lifetime, which is infinite if some units never fail, or with a very heavy tail."""
        with np.errstate(all="ignore"):
            return self._family.mean(self._theta)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Component) and (self.family, self.params) == (other.family, other.params)

    def __hash__(self) -> int:
        return hash((self.family, *self.params.values()))

    def __repr__(self) -> str:
        return f"Component({', '.join([repr(self.family), *(f'{n}={v:.6g}' for n, v in self.params.items())])})"
