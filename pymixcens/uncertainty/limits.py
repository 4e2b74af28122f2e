"""How long a sample's failed units would have been followed, had they lasted."""

from typing import NamedTuple

import numpy as np

from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.nonparametric.steps import discrete_hazard, step_values
from pymixcens.samples.sample import Sample

_SMALLEST_STRATUM = 10  # units; fewer would often show no censoring by chance, and then be followed for ever


class _Stratum(NamedTuple):
    places: Integers  # of its units, among those whose limits are drawn
    limits: Array
    hazard: Array  # -log of the chance to pass each limit but the last
    passed: Array  # what each unit had borne of that hazard when it failed


class Limits:
    """The Kaplan-Meier estimate of the limits' law, for the units of some ``rows``, given that each passed its failure.

    Where the covariates form groups, such as the stresses of an accelerated test, each has an estimate of its own.
    """

    def __init__(self, sample: Sample, rows: Integers, censorable: Mask, latest: float) -> None:
        self._size, self._strata = len(rows), []
        stratum = _strata_of(sample)
        total = int(stratum.max()) + 1
        for members, places in zip(_split(stratum, total), _split(stratum[rows], total), strict=True):
            times, hazard = _censoring_hazard(sample._take(members[censorable[members]]))
            passed = step_values(times, hazard, sample.right[rows[places]], 0.0, left_limit=True)
            self._strata.append(_Stratum(places, np.append(times, latest), hazard, passed))
        self.description = "limits from the censoring times' Kaplan-Meier" + f" in each of {total} groups" * (total > 1)

    def draw(self, rng: np.random.Generator) -> Array:
        further, drawn = rng.standard_exponential(self._size), np.empty(self._size)
        for places, limits, hazard, passed in self._strata:
            drawn[places] = limits[np.searchsorted(hazard, passed + further[places])]
        return drawn


def _strata_of(sample: Sample) -> Integers:
    """Number the distinct values of the covariates, if each has enough units. Otherwise all rows are one stratum."""
    if sample._predictors is not None:
        stratum = np.unique(sample._predictors.round(9), axis=0, return_inverse=True)[1].ravel()
        if np.bincount(stratum, sample.count).min() >= _SMALLEST_STRATUM:
            return stratum
    return np.zeros(len(sample), dtype=np.int64)


def _split(stratum: Integers, total: int) -> list[Integers]:
    return np.split(np.argsort(stratum, kind="stable"), np.bincount(stratum, minlength=total).cumsum()[:-1])


def _censoring_hazard(sample: Sample) -> tuple[Array, Array]:
    """Return the times of censoring, with -log of the chance to pass each."""
    ended = sample.is_right_censored & ((sample.left > sample.entry) | (sample.entry == 0))
    if not ended.any():
        return np.empty(0), np.empty(0)
    # Only a working unit can be censored. One that failed within bounds is taken to have worked to their middle.
    last_passed = np.where(sample.is_right_censored, sample.left, np.nextafter((sample.left + sample.right) / 2, 0))
    times, share = discrete_hazard(sample.left, ended, sample.count.astype(np.float64), last_passed, sample.entry)
    return times, -np.log1p(-np.minimum(share, 1 - 1e-15)).cumsum()
