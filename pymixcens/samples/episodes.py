"""Telling whatever counts rows as units that some rows only continue a subject."""

import math

import numpy as np
from scipy.special import ndtri

from pymixcens.common.typing import Array
from pymixcens.common.wording import option
from pymixcens.errors import warn
from pymixcens.samples.counts import show_units
from pymixcens.samples.sample import Sample

_FEWEST = 4  # late entries: fewer all fall on a rounded stop by chance too often
_BY_CHANCE = 1e-3  # at most this share of samples with late entry shows so many equal numbers
_SHARES_EQUAL = (0.3, 0.6, 0.9)  # of the ages, under episodes: the coarser the times, the more also end a subject


def doubt_about_episodes(sample: Sample, consequence: str) -> str:
    """Name the rows that continue a subject, if there are any. ``consequence`` says what counts them as units."""
    if sample._id is not None:
        return ""
    if sample._continued is not None:
        rows = float(sample.count[sample._continued].sum())
        finding = f"{show_units(rows)} rows continue an earlier row of the same subject in column {sample._subject}."
        remedy = f"Name that column with {option('id')}."
    else:
        rows = _starts_at_stops(sample)
        finding = f"{show_units(rows)} rows start just where another row stops, as the episodes of one subject do."
        remedy = f"If they are such, name their subjects with {option('id')}. A column called id settles it either way."
    return f"{finding} {consequence} {remedy}" if rows else ""


def warn_of_episodes(sample: Sample, consequence: str) -> None:
    """Give :func:`doubt_about_episodes` as a warning."""
    if doubt := doubt_about_episodes(sample, consequence):
        warn("episodes", doubt)


def _starts_at_stops(sample: Sample) -> float:
    """Return how many late entries have a stop of their own to continue, or 0 if late entry could explain that.

    Rounding alone puts entries on other units' stops. But splitting a row makes one start for one stop, so either no
    row runs through that age, or the numbers of starts and of stops agree from age to age.
    """
    if not sample.is_truncated:
        return 0.0
    ages = np.unique(sample.entry[sample.entry > 0])
    at_risk = sample.left > sample.entry

    def units_at(times: Array, rows: np.ndarray) -> Array:
        place = np.minimum(np.searchsorted(ages, times[rows]), len(ages) - 1)
        return np.asarray(
            np.bincount(place, sample.count[rows] * (ages[place] == times[rows]), len(ages)), dtype=np.float64
        )

    starts = units_at(sample.entry, sample.entry > 0)
    stops = units_at(sample.left, at_risk & sample.is_right_censored)
    failures = units_at(sample.left, at_risk & sample.is_exact)
    for ends in (stops, stops + failures):  # after a recurrent event, the subject goes on
        if _agree(starts, ends):
            return float(np.minimum(starts, ends).sum())
    entered = np.searchsorted(np.sort(sample.entry[at_risk]), ages)
    has_left = np.searchsorted(np.sort(sample.left[at_risk]), ages, side="right")
    at_cuts = starts[(entered == has_left) & (starts <= stops)].sum()
    return float(at_cuts) if at_cuts >= _FEWEST else 0.0


def _agree(starts: Array, ends: Array) -> bool:
    """Say whether two counts, by age, are more alike than independent ones would be.

    Whatever their rates, n such rows split evenly at most as often as n fair coins. The likelihood ratios run from
    the oldest age down, since true late entries are mostly young, and Ville's inequality bounds their largest.
    """
    if np.array_equal(starts, ends):
        return bool(starts.sum() >= _FEWEST)
    is_shared = starts + ends > 1
    rows, is_equal = (starts + ends)[is_shared][::-1], (starts == ends)[is_shared][::-1]
    chance = np.minimum(np.sqrt(2 / (math.pi * rows)), 0.5)
    for share in _SHARES_EQUAL:
        ratios = np.where(is_equal, share / chance, (1 - share) / (1 - chance * (rows % 2 == 0)))
        if np.log(ratios).cumsum().max(initial=0) > math.log(len(_SHARES_EQUAL) / _BY_CHANCE):
            return True
    return bool((starts <= ends).all()) and _move_together(starts, ends)


def _move_together(starts: Array, ends: Array) -> bool:
    """Say whether the counts share their ups and downs about any smooth trend, by Fisher's z of their differences."""
    steps = np.diff([starts, ends], n=2)
    if steps.shape[1] < _FEWEST or not steps.std(axis=1).all():
        return False
    independent = (steps.shape[1] - 3) / 2  # neighbouring differences overlap, which doubles the variance
    return bool(np.corrcoef(steps)[0, 1] > math.tanh(-ndtri(_BY_CHANCE) / math.sqrt(independent)))
