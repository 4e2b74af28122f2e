"""The joint prior of any model: independent laws for as many *coordinates* as the model has free parameters.

The rows that the user gave a law come first. The default coordinates fill what those, and any fixed or shared
parameters, leave free. Each coordinate is scaled so that its law has about the centre 0 and the width 1.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg, special

from pymixcens.common import differences
from pymixcens.common.typing import Array, Integers
from pymixcens.errors import FitError, OptionError
from pymixcens.families.base import NORMAL_IQR, Family, Times
from pymixcens.families.moved import base_of
from pymixcens.families.weibull import Weibull
from pymixcens.model.model import Model
from pymixcens.model.prior import MOST_PARAMETERS, WeakPrior, log_student, median_and_spread
from pymixcens.prediction.parameters import Parameters
from pymixcens.uncertainty.posterior.stated import Stated

# prior="weak" is firmer, since it must keep a mode from the edges. Intervals under it covered too seldom.
_LOG_SPREAD = 1.5  # the scale of a log spread
_WIDEST = 1.0  # in log time, about an exponential law's. More comes from early failures, and would rule out wear-out
_SLOPE_SD = 2.0  # for one standard deviation of a covariate: in log odds, log spreads, or widths of the sample
_FURTHER = 2.0  # the scale of a parameter that no median or spread stands for, in logs or in moderate steps
_MEDIAN_SAY = 0.3  # beside a given scale, a median too moves with the spread, but the spread's own law should stay
_DEPENDENT = 1e-6  # of a coordinate's gradient, what rounding may leave once the others have determined it
_STEP = 1e-5  # of a first difference, in moderate steps
_NO_DEFAULT = (
    "The default prior does not suit this family: it needs each law's survival and hazard at the sample's median to "
    "tell its parameters apart. Give each parameter a law in prior=."
)


class Prior:
    """The prior is roughly that of ``centre + z @ root``, for a standard normal z."""

    def __init__(self, model: Model, weak: WeakPrior, stated: Sequence[Stated]) -> None:
        self.model, self.weak, self.stated = model, weak, stated
        self._rows = Parameters(model, np.array([each.place for each in stated], dtype=np.int64))
        # The weights that have a law of their own are broken off first, so that the others share what is left.
        named = [model.layout.entries[each.place].component for each in stated if each.kind == "weight"]
        self._order = list(dict.fromkeys([*named, *range(model.k)])) if model.combination.has_weights else [0]
        gap = weak.reach - weak.width  # from the last time to the median of one law
        self._centre, self._spreads_beyond = weak.centre - gap, gap / weak.width
        self._share = 1 / len(model.failing)  # of the sample's width, that a law usually has
        self._width = min(weak.width, _WIDEST)
        spread = np.full((1, model.k), self._share * self._width)
        self._usual = model.placed(np.ones_like(spread), self._centre + self._spreads_beyond * spread, spread)
        self._usual_units = model.state_units(self._usual)
        origin = model.point(model.conformed(self._usual))
        units = model.units(origin)
        (values,), (gradients,) = differences.jacobian(self._coordinates, origin, units)
        gradients = np.nan_to_num(gradients * units, posinf=0.0, neginf=0.0)
        self._n_slopes = self._slopes(self._usual).shape[1]
        self._chosen = self._choose(gradients)
        self.root = np.linalg.inv(gradients[self._chosen]).T * units
        self.centre = origin[0] - values[self._chosen] @ self.root
        # The slopes are linear in the point, so the Jacobian needs only the moves that leave them as they are.
        is_slope = (self._chosen >= len(stated)) & (self._chosen < len(stated) + self._n_slopes)
        self._curved = self._chosen[~is_slope]
        self._moves = _STEP * np.linalg.svd(gradients[self._chosen[is_slope]])[2][is_slope.sum() :] * units

    def log_density(self, point: Array) -> Array:
        """Return the log density of each point, (batch,), up to a constant."""
        values = self._coordinates(point)
        moved = self._coordinates((point + self._moves[:, None]).reshape(-1, point.shape[1]))
        changes = moved.reshape(len(self._moves), *values.shape)[..., self._curved] - values[:, self._curved]
        total = self._log_densities(values)[:, self._chosen].sum(axis=1) + np.linalg.slogdet(changes.swapaxes(0, 1))[1]
        return np.where(np.isfinite(total), total, -np.inf)

    def require_defined_at(self, state: Array) -> None:
        """A user's law has no tangent Weibull if it begins after the sample's centre."""
        if not np.isfinite(self._coordinates(self.model.point(state[None]))[:, self._chosen]).all():
            raise FitError(_NO_DEFAULT)

    def _coordinates(self, point: Array) -> Array:
        """Return all the coordinates to choose from: the stated rows, the slopes, the weights, then the laws."""
        state = self.model.state(point)
        rows = self._rows.linked(state, self._rows.at[None]).T if self.stated else np.empty(0)
        stated = [((row - each.centre) / each.width)[:, None] for row, each in zip(rows, self.stated, strict=True)]
        laws = [self._law(state, j) for j in self.model.failing]
        return np.hstack([*stated, self._slopes(state), self._odds(state), *laws])

    def _log_densities(self, values: Array) -> Array:
        ends = np.cumsum([len(self.stated), self._n_slopes, len(self._order) - 1])
        rows, slopes, odds, laws = np.split(values, ends, axis=1)
        stated = [
            each.log_density(each.centre + each.width * row)[:, None]
            for row, each in zip(rows.T, self.stated, strict=True)
        ]
        later = np.arange(odds.shape[1], 0, -1)  # uniform weights, as one beta law for each piece broken off
        weights = special.log_expit(odds) + later * special.log_expit(-odds)
        return np.hstack([*stated, -(slopes**2) / 2, weights, log_student(laws)])

    def _odds(self, state: Array) -> Array:
        """Return each component's log odds against those after it."""
        backwards = state[:, self._order[::-1], 0]
        return np.asarray(backwards[:, 1:] - np.logaddexp.accumulate(backwards, axis=1)[:, :-1])[:, ::-1]

    def _slopes(self, state: Array) -> Array:
        """Their normal law is the same in every direction, so no order of terms and no reference level is special."""
        model, found = self.model, [np.empty((len(state), 0))]
        for effect, columns, _ in model.layout.slopes.values():
            if effect.kind.moves_laws:
                _, width = self._on_axis(model.families[model.failing[0]], self.weak.width)
                slopes = state[:, model.failing, columns] / (width if effect.kind.is_on_time_axis else 1.0)
            else:
                slopes = np.sqrt(2) * linalg.helmert(model.k) @ state[:, :, columns]  # any two components differ alike
            found.append(slopes.reshape(len(state), -1) / _SLOPE_SD)
        return np.hstack(found)

    def _on_axis(self, family: Family, width: float) -> tuple[float, float]:
        """Return the sample's centre and a width in log time, on the law's own axis."""
        if family.on_log_axis:
            return self._centre, width
        return np.exp(self._centre), np.exp(self._centre) * np.sinh(width * NORMAL_IQR / 2) * 2 / NORMAL_IQR

    def _median_and_spread(self, family: Family, theta: Array) -> Array:
        """Where few units have failed, the data tell by how many of its own spreads a law lies beyond them."""
        (centre, width), (median, spread) = self._on_axis(family, self._width), median_and_spread(family, theta)
        beyond = self._spreads_beyond * spread
        place = (median - centre - beyond) / (np.sqrt(width * spread) + beyond)
        return np.stack([place, np.log(spread / (self._share * width)) / _LOG_SPREAD], axis=-1)

    def _law(self, state: Array, j: int) -> Array:
        """Return one law's median and spread, and any further parameter by its distance from the usual value."""
        family, end = base_of(self.model.families[j]), 1 + self.model.families[j].size
        own = np.s_[:, j, end - family.size : end]  # any stretch comes first, and is 0
        theta, steps = state[own], np.where(family.positive, 1.0, self._usual_units[own])
        further = (theta - self._usual[own]) / (_FURTHER * steps)
        if family.has_log_spread:
            return np.hstack([self._median_and_spread(family, theta), further[:, MOST_PARAMETERS:]])
        if family.size > MOST_PARAMETERS:
            return further
        return self._median_and_spread(Weibull(), _tangent_weibull(family, theta, self._centre))[:, : family.size]

    def _choose(self, gradients: Array) -> Integers:
        """Return the places of independent coordinates. Within a kind, the one that adds the most goes first."""
        left, chosen, stated = gradients.copy(), list[int](), len(self.stated)
        left[:stated] /= np.maximum(np.linalg.norm(left[:stated], axis=1, keepdims=True), 1e-300)
        sizes = [self.model.plain.families[j].size for j in self.model.failing]
        left[-np.cumsum(sizes[::-1])] *= _MEDIAN_SAY
        for kind in np.split(np.arange(len(left)), [stated, stated + self._n_slopes]):
            while (norms := np.linalg.norm(left[kind], axis=1)).max(initial=0.0) > _DEPENDENT:
                chosen.append(kind[np.isclose(norms, norms.max(), rtol=1e-4, atol=0).argmax()])
                direction = left[chosen[-1]] / np.linalg.norm(left[chosen[-1]])
                left -= np.outer(left @ direction, direction)
        for place in sorted(set(range(stated)) - set(chosen)):
            raise OptionError(
                f"{self._rows.name(place)} follows from the other rows that have a prior or are fixed, as a shared "
                "parameter or the last weight does. Leave its prior out."
            )
        if len(chosen) < self.model.size:
            raise FitError(_NO_DEFAULT)
        return np.sort(chosen)


def _tangent_weibull(family: Family, theta: Array, log_time: float) -> Array:
    """Return the Weibull with a law's survival and hazard at one time. Unlike quartiles, these always exist."""
    at = Times.of(np.exp([log_time]))
    log_cumulative = np.log(-family.terms("survival", theta, at).value)
    log_shape = family.log_hazard(theta, at) + log_time - log_cumulative
    return np.hstack([log_time - log_cumulative * np.exp(-log_shape), -log_shape])
