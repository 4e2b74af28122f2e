"""Points on the fitted curves, as quantities that intervals are formed for."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.families.base import Part, Times
from pymixcens.families.first_failure import FirstFailure
from pymixcens.families.inversion import invert_log_survival
from pymixcens.families.point_masses import CURED, DEAD_ON_ARRIVAL
from pymixcens.inference.quantities import Quantities
from pymixcens.parametric.layout import normalised
from pymixcens.parametric.model import Model

CURVES = (
    "sf",
    "cdf",
    "hazard",
    "cumulative_hazard",
    "pdf",
    "quantile",
    "restricted_mean",
    "conditional_sf",
    "cumulative_incidence",
)
_EARLIEST, _LATEST = 1e-290, 1e290  # stand for 0 and infinity, where a curve is a limit


@dataclass(frozen=True, eq=False)
class Curve(Quantities):
    """One of `CURVES`. Probabilities are linked through the log cumulative hazard, and the others by their log.

    ``at`` numbers the points. Each has its own time or share, its own age, and with covariates its own predictors.
    """

    what: str
    where: Array
    age: Array
    predictors: Array | None  # (points, predictors)
    components: Integers  # those whose curve it is: of the units that belong to them, or that meet only them

    @classmethod
    def of_points(
        cls,
        model: Model,
        where: Array,
        what: str,
        age: Any = 0.0,
        predictors: Array | None = None,
        components: Integers | None = None,
    ) -> "Curve":
        numbers, ages = np.arange(len(where), dtype=np.float64), np.broadcast_to(age, where.shape)
        return cls(
            model, numbers, what, where, ages, predictors, np.arange(model.k) if components is None else components
        )

    @cached_property
    def _law(self) -> Model:
        """The plain mixture whose curve it is."""
        families = self.model.families
        own = families if self.what == "cumulative_incidence" else tuple(families[j] for j in self.components)
        return Model((FirstFailure(own),) if self.model.competing and len(own) > 1 else own)

    def _state_of_law(self, state: Array) -> Array:
        """Turn states without slopes into those of `_law`."""
        chosen = np.arange(self.model.k) if self.what == "cumulative_incidence" else self.components
        if self.model.competing:
            thetas = [self.model.theta(state, j) for j in chosen]
            return np.concatenate([np.zeros((len(state), 1)), *thetas], axis=1)[:, None]
        return state if len(chosen) == self.model.k else normalised(state[:, chosen, : self._law.depth])

    @property
    def _on_log_axis(self) -> bool:
        return all(family.on_log_axis for family in self._law.families)

    @property
    def certain(self) -> Mask:
        families = self._law.families
        first, last = self.where == 0, self.where == (1 if self.what == "quantile" else np.inf)
        if not len(self._law.failing):
            return np.ones(len(self.at), dtype=bool)
        if self.what in {"hazard", "pdf"}:
            return np.asarray(last & (self.what == "pdf"))
        starts_whole = self._on_log_axis and DEAD_ON_ARRIVAL not in families
        if self.what == "restricted_mean":
            return np.asarray(first | (last & (CURED in families)))
        if self.what == "quantile":
            return np.asarray(last | (first & (not all(family.has_threshold for family in families))))
        ends_at_one = not any(family.may_never_fail for family in families)
        ends_at_one &= self.what != "cumulative_incidence" or len(self.components) == self.model.k
        return np.asarray((first & (starts_whole or self.what == "conditional_sf")) | (last & ends_at_one))

    @property
    def falls(self) -> bool:
        return self.what in {"sf", "conditional_sf"}

    @property
    def lasting_share(self) -> "Curve | None":
        """The share that never fails, among each point's units, if a large one makes the curve infinite."""
        some_last = any(law.may_never_fail for law in self._law.families)
        if not (some_last and self.what in {"quantile", "restricted_mean"}):
            return None
        return Curve.of_points(self.model, np.full(len(self.at), np.inf), "sf", 0.0, self.predictors, self.components)

    @property
    def guide(self) -> "Curve | None":
        if (lasting := self.lasting_share) is None:
            return None
        units = None if self.predictors is None else np.unique(self.predictors, axis=0)
        where = lasting.where[: 1 if units is None else len(units)]
        return Curve.of_points(self.model, where, "sf", 0.0, units, self.components)

    def name(self, place: int) -> str:
        return f"{self.what} at {self.where[place]:g}"

    def estimate(self, state: Array) -> Array:
        """Return the values at one state, exact also where the linked ones are only close to a limit."""
        values = self.unlinked(self.of(state[None])[0])
        if self.what == "cumulative_incidence":
            return np.where(self.certain, self.where > 0, values)
        for place in np.flatnonzero((self.where == 0) | np.isinf(self.where) | self.certain):
            own = state if self.predictors is None else self.model.at(state, self.predictors[place])
            law = self._law.mixture(self._state_of_law(own[None])[0])
            ages = [self.age[place]] * (self.what == "conditional_sf")
            values[place] = getattr(law, "ppf" if self.what == "quantile" else self.what)(self.where[place], *ages)
        return values

    def linked(self, state: Array, at: Array) -> Array:
        points = at.astype(np.int64)
        if self.predictors is None:
            return self._linked(self._state_of_law(state), self.where[points], self.age[points])
        own = self.model.at(state[:, None], self.predictors[points])
        points = np.broadcast_to(points, own.shape[:2]).reshape(-1, 1)
        laws = self._state_of_law(own.reshape(-1, *own.shape[2:]))
        return self._linked(laws, self.where[points], self.age[points]).reshape(own.shape[:2])

    def _linked(self, state: Array, where: Array, age: Array) -> Array:
        if self.what == "quantile":
            quantile = self._quantile(state, np.log1p(-where))
            return np.log(quantile) if self._on_log_axis else quantile
        if self.what == "restricted_mean":
            pairs = zip(state, np.broadcast_to(where, (len(state), where.shape[1])), strict=True)
            return np.log([self._law.mixture(each)._restricted_mean(horizon) for each, horizon in pairs])
        time = np.clip(where + age, _EARLIEST, _LATEST)
        if self.what == "pdf":
            return self._log("density", state, time)
        if self.what == "hazard":
            return self._log_hazard(state, time)
        if self.what == "cumulative_incidence":
            return _log_minus_log_complement(self._log_incidence(state, time))
        level = self._log_cumulative_hazard(state, time)
        if self.what == "conditional_sf":
            before = self._log_cumulative_hazard(state, np.maximum(age, _EARLIEST))
            level += np.log(-np.expm1(np.fmin(before - level, 0.0)))
        return level

    def unlinked(self, values: Array) -> Array:
        if self.what == "quantile" and not self._on_log_axis:
            return values
        positive: Array = np.exp(values)
        if self.falls:
            return np.exp(-positive)
        if self.what in {"cdf", "cumulative_incidence"}:
            return -np.expm1(-positive)
        return np.asarray(np.minimum(positive, self.where)) if self.what == "restricted_mean" else positive

    def _log_incidence(self, state: Array, time: Array) -> Array:
        law = self._law.families[0]
        if not isinstance(law, FirstFailure):
            return np.asarray(np.logaddexp.reduce(self._joint("cdf", state, time)[:, self.components], axis=1))
        times = np.broadcast_to(time, (len(state), time.shape[1])).ravel()
        causes = law.causes(state[:, 0, 1:].repeat(time.shape[1], axis=0), np.zeros_like(times), times)
        share: Array = causes[:, self.components].sum(axis=1).reshape(len(state), -1)
        return self._log("cdf", state, time) + np.log(share)

    def _joint(self, part: Part | None, state: Array, time: Array) -> Array:
        """Return log(weight * part), (batch, k, m); for None, the components' own log hazards."""
        at, found = Times.of(time[:, None]), np.empty((*state.shape[:2], time.shape[1]))
        for family, places in self._law.groups:
            theta = state[:, places, 1 : 1 + family.size]
            found[:, places] = family.log_hazard(theta, at) if part is None else family.terms(part, theta, at).value
        return found if part is None else np.fmax(found, -np.inf) + state[:, :, :1]

    def _log(self, part: Part, state: Array, time: Array) -> Array:
        total: Array = np.logaddexp.reduce(self._joint(part, state, time), axis=1)
        return total

    def _log_cumulative_hazard(self, state: Array, time: Array) -> Array:
        failed = self._log("cdf", state, time)
        return np.where(failed < -1, _log_minus_log_complement(failed), np.log(-self._log("survival", state, time)))

    def _log_hazard(self, state: Array, time: Array) -> Array:
        hazards, surviving = self._joint(None, state, time), self._joint("survival", state, time)
        top = surviving.max(axis=1, keepdims=True)
        surviving -= top
        surviving -= np.logaddexp.reduce(surviving, axis=1, keepdims=True)
        total = np.logaddexp.reduce(np.where(surviving > -np.inf, surviving + hazards, -np.inf), axis=1)
        hardiest: Array = hazards.min(axis=1)  # the one left where every survival underflows
        return np.where(top[:, 0] > -np.inf, total, hardiest)

    def _quantile(self, state: Array, target: Array) -> Array:
        own = [
            family.inverse_log_survival(state[:, places, 1 : 1 + family.size], target[:, None]).min(axis=1)
            for family, places in self._law.groups
        ]
        if self._law.k == 1:
            return np.asarray(own[0])
        lasting = state[:, :, 0] + self._law.each(lambda family, theta: family.log_never(theta), state)
        never = target <= np.logaddexp.reduce(lasting, axis=1, keepdims=True)
        found = invert_log_survival(
            lambda time: (-np.exp(self._log_cumulative_hazard(state, time)), self._log("density", state, time)),
            np.where(never, -np.inf, target),
            np.min(own, axis=0),
            self._on_log_axis,
        )
        return np.where(never, np.inf, np.where(target == 0, np.min(own, axis=0), found))


def _log_minus_log_complement(log_share: Array) -> Array:
    return np.where(log_share < -40, log_share, np.log(-np.log1p(-np.exp(np.minimum(log_share, 0.0)))))
