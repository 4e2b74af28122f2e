"""The failures to expect in a fleet, with prediction bounds.

The confidence bounds on the expected count, at all levels together, make a distribution for it. The count's own chance
is added to that. Levels are given as normal *scores*: -2 and 2 are the ends of the 95.4% interval.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from pymixcens.common.covariance import covariance_of, normal_score
from pymixcens.common.typing import Array, Integers
from pymixcens.errors import DataError, warn
from pymixcens.fitting.newton import ascend
from pymixcens.fitting.record import FitRecord
from pymixcens.fitting.search.candidates import Candidate
from pymixcens.fitting.search.problem import Copies
from pymixcens.likelihood.rows import BLOCK_ROWS, Rows
from pymixcens.prediction.fleet import Fleet, FleetFailures, smaller
from pymixcens.prediction.renewals import FEWEST_CELLS, MOST_CELLS, Renewals
from pymixcens.uncertainty import weibayes
from pymixcens.uncertainty.future_count import FutureCount
from pymixcens.uncertainty.profile import profile_bounds
from pymixcens.uncertainty.wald import linked_errors

METHODS = ("profile", "wald", "bayes")

_MANY_ROWS, _FEW_ROWS = 4000, 32  # of the fleets that stand in: for the interval's width, and for its lean
_MANY_RENEWED, _FEW_RENEWED = 300, 12  # the same where units are replaced, and each row has a grid of times
_COARSER = 8  # the grid that gives the lean
_PROFILED = np.array([1.0, 2.0, 3.0])  # the scores at which the profile is found; it is nearly straight between them
_BOTH_WAYS = np.r_[-_PROFILED[::-1], 0.0, _PROFILED]
_SCORES = np.linspace(-6, 6, 1201)
_WEIGHTS = special.softmax(-(_SCORES**2) / 2)
_NONE = -200.0  # a linked value at which no unit fails
_UNSEEN = np.log(1e3)  # a lost end is harmless if a thousand times more, or fewer, failures change no bound
_FEW_STATES = 50  # draws from the posterior that show how the units' chances differ
_STEPS = 50  # of a climb on a copy of the sample, from the sample's own maximum


class Forecast:
    """One fleet under one fit, at rising horizons. ``expected`` is summed over every row."""

    def __init__(self, record: FitRecord, whole: FleetFailures) -> None:
        self._record, self._whole, fleet = record, whole, whole.fleet
        self._state, self._units = record.solution.state, fleet.count.sum()
        self.expected, self._interest = np.zeros(len(whole.at)), np.empty(len(fleet.age))
        rows = max(BLOCK_ROWS * len(fleet.age) // (whole.cost * len(whole.at)), _FEW_ROWS)
        for part in (slice(first, first + rows) for first in range(0, len(fleet.age), rows)):
            failures = self._by_row(fleet.take(part))
            self.expected += failures @ fleet.count[part]
            self._interest[part] = failures.sum(axis=0)
        # Half of the picks follow the failures, and half the units, which other parameters might make fail.
        self._interest = 1 + self._interest * self._units / max(self.expected.sum(), 1e-200)

    def _by_row(self, fleet: Fleet) -> Array:
        """Return the failures that the fit itself expects of a unit, (horizons, rows)."""
        whole = self._whole
        failures = replace(whole, fleet=fleet).by_row(self._state[None], whole.at[None])[0]
        if len(unreached := fleet.age[np.isnan(failures).any(axis=0)]):
            raise DataError(
                f"No unit reaches the age {unreached[0]:g} under this fit. Give ages in the sample's unit of time."
            )
        return np.where(whole.takes_all[:, None], 1.0, failures)  # also under a scale that no time reaches

    def _of_rows(self, most: int) -> Any:
        return replace(self._whole, fleet=smaller(self._whole.fleet, self._interest, most))

    @cached_property
    def _many(self) -> Any:
        return self._of_rows(_MANY_ROWS)

    @cached_property
    def _few(self) -> Any:
        return self._of_rows(_FEW_ROWS)

    def _counts(self, means: Array, states: Array | None) -> list[FutureCount]:
        """Return the law of each horizon's count. Its spread is that under the fit, or else under ``states``."""
        fleet = self._many.fleet
        if states is None:
            chances = self._by_row(fleet)
        else:
            chances = np.nan_to_num(self._many.by_row(states, self._many.at[None])).mean(axis=0)
        return [
            FutureCount.of_chances(each, fleet.count, own, _WEIGHTS) for each, own in zip(chances, means, strict=True)
        ]

    def name(self, place: int) -> str:
        return self._whole.name(place)

    def expected_under(self, states: Array) -> Array:
        """Return the whole number of failures that other states expect, (states, horizons)."""
        return np.asarray(self._units * self._many.unlinked(self._many.of(states))).round()

    def bounds(self, level: float, method: str) -> Integers:
        """Return the lower and the upper prediction bounds, (2, horizons)."""
        if weibayes.takes(self._record.model, self._record.sample):
            return self._quantiles(self._by_weibayes(), (0.0, level))
        tails = (1 - level) / 2, (1 + level) / 2
        if method == "wald":
            return self._quantiles(self._moved(self._by_wald()), tails)
        profile, beyond = self._by_profile(level)
        ends = self._quantiles(self._along(profile), tails)
        if beyond.any():
            is_in_doubt = (self._quantiles(self._along(profile + beyond), tails) != ends).any(axis=0)
            _warn_of_lost_ends(self._whole.horizons[is_in_doubt & beyond.any(axis=0)])
        return ends

    def predictive_bounds(self, level: float, states: Array) -> Integers:
        """As `bounds`, from states that were drawn from the posterior."""
        linked = np.sort(self._in_range(self._many.of(states)), axis=0)
        ranks = (special.ndtr(_SCORES) * len(states)).astype(np.int64)
        # The fit's own chances may all be 0 or 1, and then say nothing of the count's spread.
        return self._quantiles(linked[ranks], ((1 - level) / 2, (1 + level) / 2), states[:_FEW_STATES])

    def _in_range(self, linked: Array) -> Array:
        return np.asarray(np.clip(np.nan_to_num(linked, nan=_NONE), _NONE, self._whole.highest))

    def _along(self, profile: Array) -> Array:
        return self._moved(_interpolated(_BOTH_WAYS, self._in_range(profile)))

    def _quantiles(self, linked: Array, probabilities: tuple[float, float], states: Array | None = None) -> Integers:
        whole = self._whole
        means = np.where(whole.certain, self.expected, self._units * whole.unlinked(linked.clip(max=whole.highest)))
        found = np.transpose([list(map(law.quantile, probabilities)) for law in self._counts(means.T, states)])
        ends = np.where(whole.takes_all, round(self._units), found)
        # What has failed by one horizon has by the next.
        return np.maximum.accumulate(ends, axis=1) if whole.starts is None else ends

    def _moved(self, linked: Array) -> Array:
        """Move a stand-in's values, (scores, horizons), so that the middle ones are those of the whole fleet."""
        exact = self._whole.link(self.expected / self._units)
        error = exact - linked[len(_SCORES) // 2]
        return np.asarray(linked + np.where(np.isfinite(error) & (exact > _NONE), error, 0.0))

    @cached_property
    def _errors(self) -> Array:
        return linked_errors(self._many, self._state, self._record.require_covariance("Prediction intervals do"))

    def _by_wald(self, scores: Array = _SCORES) -> Array:
        linked = self._many.of(self._state[None]) + scores[:, None] * self._errors
        return np.where(np.isfinite(linked), linked, np.where(scores > 0, self._whole.highest, _NONE)[:, None])

    def _by_weibayes(self) -> Array:
        scores = np.linspace(-6, 6, 49)
        upper = [weibayes.bounds(self._record, self._few, float(special.ndtr(score)))[1] for score in scores]
        return _interpolated(scores, self._in_range(np.array(upper)))

    def _by_profile(self, level: float) -> tuple[Array, Array]:
        """Return the values at the profiled scores, and how much further out those that were lost might lie."""
        self._record.require_maximum("Prediction intervals do")
        rows, maxima, share = _smaller_sample(self._record)
        if (covariance := covariance_of(maxima[0].information)) is None:
            rows, maxima, share = self._record.rows(), self._record.solution.maxima, 1.0
            covariance = self._record.require_covariance("Prediction intervals do")
        levels = special.erf(_PROFILED * np.sqrt(share / 2))
        ends, lost = map(
            np.array, zip(*(profile_bounds(self._few, rows, maxima, each) for each in levels), strict=True)
        )
        middle = self._few.of(maxima[0].state[None])
        linked = np.concatenate([ends[::-1, 0], middle, ends[:, 1]])
        # The stand-ins give the interval's lean, and the fit's own covariance its width.
        widening = self._errors / (linked_errors(self._few, maxima[0].state, covariance) * np.sqrt(share))
        linked = np.where(
            np.isfinite(middle + widening) & (widening > 0), middle + (linked - middle) * widening, linked
        )
        if (is_unseen := self._few.certain & ~self._many.certain).any():  # none of the few rows runs in that period
            linked = np.where(is_unseen, self._by_wald(_BOTH_WAYS), linked)
        matters = np.less(_PROFILED, normal_score(level) + 1)
        beyond = _UNSEEN * np.logical_or.accumulate(lost & matters[:, None, None])
        return linked, np.concatenate([-beyond[::-1, 0], np.zeros_like(middle), beyond[:, 1]])


class RenewalForecast(Forecast):
    """Each failed unit is replaced by a new one."""

    def __init__(self, record: FitRecord, whole: Renewals) -> None:
        fleet, alike = whole.fleet, np.ones(len(whole.fleet.age))
        if fleet.predictors is None and fleet.history is None:
            fleet = smaller(fleet, alike, np.inf)  # merges equal rows
        picked = np.unique(np.linspace(0, len(fleet.age) - 1, _FEW_RENEWED).astype(np.int64))
        longest = (fleet.limit - fleet.age).clip(max=whole.horizons.max() - fleet.delay).argmax()  # which sets the grid
        cells = replace(whole, fleet=fleet.take(np.union1d(picked, longest))).refined(record.solution.state).cells
        if cells == MOST_CELLS:
            warn(
                "inexact-integral",
                "The horizons hold so many renewals, or are so unlike, that the counts may be off in their third "
                "digit. Ask for short and long horizons apart.",
            )
        super().__init__(record, replace(whole, fleet=fleet, cells=cells))

    @cached_property
    def _many(self) -> Any:
        return self._of_rows(_MANY_RENEWED)

    @cached_property
    def _few(self) -> Any:
        return replace(self._of_rows(_FEW_RENEWED), cells=max(self._many.cells // _COARSER, FEWEST_CELLS))

    def _counts(self, means: Array, states: Array | None) -> list[FutureCount]:
        dispersions = self._many.dispersion(self._state[None]) if states is None else self._few.dispersion(states)
        return [FutureCount.of_renewals(each, own, _WEIGHTS) for each, own in zip(dispersions, means, strict=True)]


def _warn_of_lost_ends(horizons: Array) -> None:
    if len(horizons):
        warn(
            "lost-profile",
            f"The profile likelihood could not be followed to its end for the horizon {horizons[0]:g}, so the "
            "prediction interval may be too narrow. The likelihood has no smooth maximum there, as where a "
            "component collapses or a threshold meets a failure. Try a simpler model.",
        )


def _interpolated(scores: Array, linked: Array) -> Array:
    """Return the values at `_SCORES`, from those at a few, (scores, horizons). Beyond these they go straight on."""
    linked = np.maximum.accumulate(linked)
    piece = np.clip(np.searchsorted(scores, _SCORES) - 1, 0, len(scores) - 2)
    along = (_SCORES - scores[piece]) / np.diff(scores)[piece]
    return np.asarray(linked[piece] + along[:, None] * np.diff(linked, axis=0)[piece])


def _smaller_sample(record: FitRecord) -> tuple[Rows, list[Candidate], float]:
    """Return the search's copy of a large sample, its maxima, and its share of the information."""
    sample, maxima = Copies(record.rows()), record.solution.maxima
    if sample.fine is None:
        return sample.rows, maxima, 1.0
    states = np.array([each.state for each in maxima if not each.is_spike])
    ascent = ascend(record.model, sample.fine.rows, states, sample.summary.collapse, max_iter=_STEPS)
    climbed = zip(record.model.state(ascent.point), ascent.information, strict=True)
    return sample.fine.rows, [Candidate(state[None], information=each) for state, each in climbed], sample.fine.share
