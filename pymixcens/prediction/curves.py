"""Points on the fitted curves, as quantities."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pymixcens.common.logs import log_cumulative_hazard, log_sum_exp
from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.families.base import Family
from pymixcens.families.point_masses import CURED, DEAD_ON_ARRIVAL
from pymixcens.laws.evaluator import AREA_COST, ByComponent
from pymixcens.laws.mixing import Average
from pymixcens.model.model import Model
from pymixcens.prediction.quantities import Quantities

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
_SHARED_AREA_COST = 4  # an average's nodes are taken one by one, but a far horizon falls back on each unit's own
_NEARLY_ALL_TIMES = 1e-290, 1e290  # bounds are taken just short of 0 and infinity, where a curve is a limit


@dataclass(frozen=True, eq=False)
class Curve(Quantities):
    """One of `CURVES`. Probabilities are linked through the log cumulative hazard, and the others by their log.

    The points are every time or share in ``grid`` for the first unit, then for the next. With ``shares``, they are
    those of the units' average. The units are then held as they are, so bounds allow for the parameters alone.
    """

    what: str
    grid: Array
    ages: Array  # one for each entry of the grid
    predictors: Array | None  # (units, predictors)
    shares: Array | None
    components: Integers  # those whose curve it is: of the units that belong to them, or that meet only them
    span: tuple[float, float] = _NEARLY_ALL_TIMES

    @classmethod
    def of_points(
        cls,
        model: Model,
        grid: Array,
        what: str,
        age: Any = 0.0,
        predictors: Array | None = None,
        components: Integers | None = None,
        shares: Array | None = None,
    ) -> "Curve":
        units = len(predictors) if predictors is not None and shares is None else 1
        chosen = np.arange(model.k) if components is None else components
        ages = np.broadcast_to(age, grid.shape)
        return cls(model, np.arange(units * len(grid)), what, grid, ages, predictors, shares, chosen)

    @property
    def where(self) -> Array:
        """Each point's time or share."""
        return self.grid[self.at % len(self.grid)]

    @property
    def _families(self) -> list[Family]:
        """Those of the law whose curve it is."""
        places = range(self.model.k) if self.what == "cumulative_incidence" else self.components
        return [self.model.families[j] for j in places]

    @property
    def _on_log_axis(self) -> bool:
        return all(family.on_log_axis for family in self._families)

    @property
    def _some_never_fail(self) -> bool:
        return self.model.combination.may_never_fail(self._families)

    @property
    def certain(self) -> Mask:
        families = self._families
        first, last = self.where == 0, self.where == (1 if self.what == "quantile" else np.inf)
        if not any(family.size for family in families):
            return np.ones(len(self.at), dtype=bool)
        if self.what in {"hazard", "pdf"}:
            return np.asarray(last & (self.what == "pdf"))
        starts_whole = self._on_log_axis and DEAD_ON_ARRIVAL not in families
        if self.what == "restricted_mean":
            return np.asarray(first | (last & (CURED in families)))
        if self.what == "quantile":
            return np.asarray(last | (first & (not all(family.has_threshold for family in families))))
        ends_at_one = not self._some_never_fail and len(self.components) == len(families)
        return np.asarray((first & (starts_whole or self.what == "conditional_sf")) | (last & ends_at_one))

    @property
    def cost(self) -> int:
        if self.shares is None:
            return AREA_COST if self.what == "restricted_mean" else 1
        return len(self.shares) * (_SHARED_AREA_COST if self.what == "restricted_mean" else 1)

    @property
    def falls(self) -> bool:
        return self.what in {"sf", "conditional_sf"}

    @property
    def _lasting_share(self) -> "Curve":
        """The share that never fails, among each point's units."""
        return replace(self, what="sf", grid=np.full_like(self.grid, np.inf))

    @property
    def guide(self) -> "Curve | None":
        if not (self.what in {"quantile", "restricted_mean"} and self._some_never_fail):
            return None
        first_points = np.unique(self.at // len(self.grid)) * len(self.grid)
        if self.predictors is not None and self.shares is None:
            distinct = np.unique(self.predictors[first_points // len(self.grid)], axis=0, return_index=True)[1]
            first_points = first_points[distinct]
        return replace(self._lasting_share, at=first_points)

    def may_be_infinite(self, ends_of: Callable[[Quantities], Array]) -> Mask:
        """A quantile is never reached once enough units last for ever."""
        if not (self.what == "quantile" and self._some_never_fail):
            return super().may_be_infinite(ends_of)
        lasting = self._lasting_share
        return np.asarray(lasting.unlinked(ends_of(lasting)[0]) >= 1 - self.where)

    def name(self, place: int) -> str:
        return f"{self.what} at {self.where[place]:g}"

    def settled(self, estimate: Array, bounds: Array) -> Array:
        lower, upper = bounds = super().settled(estimate, bounds)
        is_limit = (self.where == 0) | np.isinf(self.where)
        return np.where(is_limit, [np.minimum(lower, estimate), np.maximum(upper, estimate)], bounds)

    def estimate(self, state: Array) -> Array:
        return self.unlinked(replace(self, span=(-np.inf, np.inf)).of(state[None])[0])

    def laws(self, state: Array, at: Integers) -> ByComponent:
        """Return the whole model's law at each state and point."""
        if self.predictors is None:
            return self.model.laws(state[:, None])
        if self.shares is None:
            return self.model.laws(state[:, None], self.predictors[at // len(self.grid)])
        return Average(self.model.laws(state[:, None, None], self.predictors[:, None]), np.log(self.shares)[None])

    def linked(self, state: Array, at: Integers) -> Array:
        laws, where, age = self.laws(state, at), self.grid[at % len(self.grid)], self.ages[at % len(self.grid)]
        time = np.clip(where + age, *self.span)
        if len(self.components) < self.model.k:
            if self.what == "cumulative_incidence":
                return log_cumulative_hazard(log_sum_exp(laws.log_incidence(time)[..., self.components]))
            laws = laws.only(self.components)
        if self.what == "quantile":
            quantile = laws.inverse_log_survival(np.log1p(-where))
            return np.log(quantile) if self._on_log_axis else quantile
        if self.what == "restricted_mean":
            return np.log(laws.restricted_mean(where))
        if self.what == "pdf":
            return laws.log("density", time)
        if self.what == "hazard":
            return laws.log_hazard(time)
        level = laws.log_cumulative_hazard(time)
        if self.what == "conditional_sf":
            before = laws.log_cumulative_hazard(np.clip(age, *self.span))
            level += np.log(-np.expm1(np.fmin(before - level, 0.0)))
        return level

    def values(self, state: Array, at: Integers) -> Array:
        """As `linked`, on the curve's own scale."""
        return replace(self, at=at).unlinked(self.linked(state, at))

    def unlinked(self, values: Array) -> Array:
        if self.what == "quantile" and not self._on_log_axis:
            return values
        positive: Array = np.exp(values)
        if self.falls:
            return np.exp(-positive)
        if self.what in {"cdf", "cumulative_incidence"}:
            return -np.expm1(-positive)
        return np.asarray(np.minimum(positive, self.where)) if self.what == "restricted_mean" else positive
