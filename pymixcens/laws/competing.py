"""Competing modes of failure: each unit meets them all, and fails by the first."""

from collections.abc import Sequence

import numpy as np

from pymixcens.common.logs import log1mexp, log_shares, log_sum_exp
from pymixcens.common.typing import Array, Integers
from pymixcens.common.wording import listing
from pymixcens.families.base import NEVER, Family, Part
from pymixcens.families.standard import SMALLEST_EXTREME
from pymixcens.laws.combination import Combination
from pymixcens.laws.incidence import log_incidence
from pymixcens.laws.observation import is_on_whole_line

_RARE = -1e-200  # a log survival above this may have underflowed, and the chances of failing simply add up
_SPENT = -1e8  # a log survival below this leaves too few digits for an integral, and the next failure comes at once


class Competing(Combination):
    """Survivals multiply, and hazards add up."""

    name, title, remark, posterior_of = "competing", "Competing modes: {}", ", competing", "that each mode is the cause"
    has_weights = False

    @staticmethod
    def _objection(families: Sequence[Family]) -> str:
        if unfit := [family.name for family in dict.fromkeys(families) if not family.size or is_on_whole_line(family)]:
            return (
                f"Competing modes must be laws of positive lifetimes that every unit meets, and {listing(unfit)} is "
                "not. Choose another family, or a mixture."
            )
        return ""

    @staticmethod
    def may_never_fail(families: Sequence[Family]) -> bool:
        return all(family.may_never_fail for family in families)

    @staticmethod
    def location_for(share: Array, location: Array, spread: Array) -> Array:
        return location - spread / SMALLEST_EXTREME.sd * np.log(share)

    def log(self, part: Part, time: Array) -> Array:
        if part == "density":
            return log_sum_exp(self.log_failing(time))
        survival: Array = self._own("survival", time).sum(axis=-1)
        if part == "survival":
            return survival
        return np.where(survival > _RARE, log_sum_exp(self._own("cdf", time)), log1mexp(survival))

    def _own(self, part: Part, time: Array) -> Array:
        return self.each(lambda mode: mode.log(part, time))

    def log_hazard(self, time: Array) -> Array:
        return log_sum_exp(self.each(lambda mode: mode.log_hazard(time)))

    def rough_inverse(self, target: Array) -> Array:
        shared = target / len(self.parts)  # no mode can have borne less of the hazard than this, and be the first
        return np.asarray(self.each(lambda mode: mode.inverse_log_survival(shared)).min(axis=-1))

    def only(self, components: Integers) -> "Competing":
        return Competing(tuple(self.parts[j] for j in components), self.log_weights[..., components])

    def log_share_of(self, components: Integers) -> Array:
        return np.zeros(self.shape)

    def log_failing(self, time: Array) -> Array:
        failing, survival = self._own("density", time), self._own("survival", time)
        for j in range(len(self.parts)):
            failing[..., j] += np.delete(survival, j, axis=-1).sum(axis=-1)
        return failing

    def log_incidence(self, time: Array) -> Array:
        if self.shape[-1:] not in ((), (1,)):
            return self._log_claimed(np.zeros_like(time), time)
        # Where one law has many times, each integral goes on from the one before.
        order = time.argsort(axis=-1)
        rising = np.take_along_axis(time, order, axis=-1)
        before = np.concatenate([np.zeros_like(rising[..., :1]), rising[..., :-1]], axis=-1)
        claimed = np.logaddexp.accumulate(self._log_claimed(before, rising), axis=-2)
        back = np.broadcast_to(order.argsort(axis=-1)[..., None], claimed.shape)
        return np.take_along_axis(claimed, back, axis=-2)

    def _log_claimed(self, after: Array, by: Array) -> Array:
        """Return the log of the share of all units that each mode claims between two times."""
        return self._log_failing_between(after, by)[..., None] + self.log_causes(after, by)

    def _log_failing_between(self, after: Array, by: Array) -> Array:
        reached = self.log("survival", after)
        failing = reached + log1mexp(np.fmin(self.log("survival", by) - reached, 0.0))
        return failing if after.min() > 0 else np.where(after > 0, failing, self.log("cdf", by))

    def log_surviving(self, time: Array) -> Array:
        return self.log("survival", time)[..., None] + self.log_causes(time, np.full_like(time, np.inf))

    def log_causes(self, after: Array, by: Array, modes: Integers | None = None) -> Array:
        """Return the log of each mode's share of the failures between two times. Some ``modes`` alone cost less."""
        shape, k = np.broadcast_shapes(self.shape, after.shape, by.shape), len(self.parts)
        chosen, start = np.arange(k) if modes is None else modes, after.clip(1 / NEVER, NEVER)
        at_once = log_shares(self.each(lambda mode: mode.log_hazard(start)))[..., chosen]  # in a span of no length
        shares = np.array(np.broadcast_to(at_once, (*shape, len(chosen))))
        lasts = np.broadcast_to((by > start) & (self.log("survival", start) > _SPENT), shape)
        theta = np.hstack([np.broadcast_to(mode.theta, (*shape, mode.family.size))[lasts] for mode in self.parts])
        bounds = [np.broadcast_to(each, shape)[lasts] for each in (after, by)]
        claimed = np.column_stack([log_incidence(self.families, j, theta, *bounds) for j in chosen])
        if modes is None:
            shares[lasts] = log_shares(claimed)
        else:
            shares[lasts] = np.minimum(claimed - self._log_failing_between(after, by)[lasts, None], 0.0)
        return np.where(np.isnan(shares), -np.log(k), shares)

    def log_chances(self, age: Array, later: Array, components: Integers | None) -> tuple[Array, Array]:
        reached, lasting = (each.sum(axis=-1) for each in self._log_running(age, later))
        lasting = np.where(reached > -np.inf, lasting, np.nan)
        if components is None:
            return log1mexp(lasting), lasting
        failing = log1mexp(lasting) + np.minimum(log_sum_exp(self.log_causes(age, later, components)), 0.0)
        return failing, log1mexp(failing)

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        return np.asarray(self.each(lambda mode: mode.draw(size, rng)).min(axis=-1))

    def exposed(self, reached: Array, chance: Array) -> Array:
        """The modes are asked in turn, each about the units that those before it spare."""
        spared = np.concatenate([np.ones_like(chance[..., :1]), 1 - chance[..., :-1]], axis=-1)
        return spared.cumprod(axis=-1)

    def rivals_of(self, component: int) -> range:
        return range(component + 1, len(self.parts))
