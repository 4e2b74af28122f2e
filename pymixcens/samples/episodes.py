"""Telling whatever counts rows as units that some rows only continue a subject."""

import math

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.errors import warn
from pymixcens.samples.counts import show_units
from pymixcens.samples.sample import Sample

_FEWEST = 4  # late entries: fewer all fall on a rounded stop by chance too often
_BY_CHANCE = 1e-6  # far below any test's level, since the shares compared are only roughly equal under late entry


def doubt_about_episodes(sample: Sample, consequence: str) -> str:
    """Name the rows that continue a subject, if there are any. ``consequence`` says what counts them as units."""
    if sample._continued is not None:
        rows = float(sample.count[sample._continued].sum())
        finding = f"{show_units(rows)} rows continue an earlier row of the same subject in column {sample._subject}."
        remedy = "If the covariates allow, give each subject one row, from its first start to its last stop."
    else:
        rows = _starts_at_stops(sample)
        finding = f"{show_units(rows)} rows start just where another row stops, as the episodes of one subject do."
        remedy = "If they are such, give each subject one row. A column called id in the table settles it either way."
    return f"{finding} {consequence} {remedy}" if rows else ""


def warn_of_episodes(sample: Sample, consequence: str) -> None:
    """Give :func:`doubt_about_episodes` as a warning."""
    if doubt := doubt_about_episodes(sample, consequence):
        warn("episodes", doubt)


def _starts_at_stops(sample: Sample) -> float:
    """Return how many late entries have a stop of their own to continue, or 0 if rounding could explain that.

    It cannot if all of them have; nor if they fall on censored stops far more often than on the failures among those.
    """
    if not sample.is_truncated:
        return 0.0
    ages = np.unique(sample.entry[sample.entry > 0])
    at_risk, censored = sample.left > sample.entry, sample.is_right_censored

    def units_at(times: Array, rows: np.ndarray) -> Array:
        place = np.minimum(np.searchsorted(ages, times[rows]), len(ages) - 1)
        return np.asarray(
            np.bincount(place, sample.count[rows] * (ages[place] == times[rows]), len(ages)), dtype=np.float64
        )

    starts = units_at(sample.entry, sample.entry > 0)
    stops, failures = units_at(sample.left, at_risk & censored), units_at(sample.left, at_risk & sample.is_exact)
    if starts.sum() >= _FEWEST and ((starts <= stops).all() or np.array_equal(starts, stops + failures)):
        return float(starts.sum())
    continued = np.minimum(starts, stops)
    if continued.sum() < _FEWEST:
        return 0.0
    among = (sample.left >= ages[continued > 0][0]) & (sample.left <= ages[continued > 0][-1])
    share = stops.sum() / sample.count[among & censored].sum()
    expected = min(share, 1.0) * sample.count[among & sample.is_exact].sum()
    is_rare = 4 * failures.sum() < expected and _poisson_tail(failures.sum(), expected) < _BY_CHANCE
    return float(continued.sum()) if is_rare else 0.0


def _poisson_tail(seen: float, expected: float) -> float:
    """Return Chernoff's bound on the chance of so few."""
    return math.exp(seen - expected + (seen * math.log(expected / seen) if seen else 0.0))
