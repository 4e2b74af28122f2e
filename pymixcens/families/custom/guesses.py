"""Starting values for a user's law, with a given location and spread in log time.

Nothing says what the parameters mean, so each is tried as a time, a rate, a pure number and so on. A reading is kept
if, under it, a change of unit only rescales the law. Guesses from those readings are the same in any unit.
"""

from itertools import islice, product

import numpy as np
from scipy import special

from pymixcens.common.newton import climb
from pymixcens.common.typing import Array, Integers
from pymixcens.families.base import Family, Terms, Times
from pymixcens.families.custom.formulas import Formulas

# How a coordinate follows the log of the unit of time: (the power of the unit that multiplies it, the multiple added).
_OF_POSITIVE = ((0, 0), (0, 1), (0, -1), (0, -2), (0, 2))
_OF_REAL = ((0, 0), (1, 0), (-1, 0), (0, 1), (0, -1))
_MOST_READINGS, _MOST_GUESSES = 5**6, 6000  # all of them for six parameters, and for four
_TRIAL_TIMES = np.geomspace(0.05, 20, 7)  # around 1, as every parameter is on trial
_TRIAL_SHIFT = 0.4  # any will do that leaves the times near 1
# Nine normal scores with standard deviation 1, and a light, very early one that keeps a threshold before the data.
_SCORES = np.append(special.ndtri((np.arange(9) + 0.5) / 9) / 0.93, -8.0)
_SCORE_WEIGHTS = np.append(np.ones(9), 0.02)
_EARLY = 10.0  # spreads before the middle, and so before every score
_ROUGH_STEPS, _ROUGH_GAIN = 12, 1e-2  # a start need only be near


def readings_of(formulas: Formulas) -> Array:
    """Return the readings, (readings, size, 2), under which the law has no unit of its own; all, if there is none."""
    is_real = np.array([name in formulas.real for name in formulas.parameters])
    every = product(*(_OF_REAL if real else _OF_POSITIVE for real in is_real))
    readings = np.array(list(islice(every, _MOST_READINGS)), dtype=np.float64)
    ones = is_real.astype(np.float64)
    before = formulas.value("survival", ones, _TRIAL_TIMES)
    after = formulas.value("survival", _in_unit(ones, readings, _TRIAL_SHIFT), _TRIAL_TIMES * np.exp(_TRIAL_SHIFT))
    same = np.isclose(after, before, rtol=1e-6, atol=0, equal_nan=True).all(axis=1)
    return readings[same] if same.any() else readings


def placed(family: Family, formulas: Formulas, readings: Array, location: Array, spread: Array) -> Array:
    """Fit the law to some lognormal quantiles for each entry of ``location`` and ``spread``. Return (laws, size).

    The closest fit may be one in which a parameter has ceased to matter, as a threshold near 0 has, and no climb finds
    its way back from there. So the rough fits are ranked as under Jeffreys' prior, which prizes information.
    """
    laws = np.arange(len(location))
    times = np.exp(location[:, None] + spread[:, None] * _SCORES)
    starts = _best_guesses(formulas, readings, location, spread, times)

    def terms(theta: Array, members: Integers) -> Terms:
        return family.terms("density", theta, Times.of(times[members % len(laws)]), True)

    def objective(theta: Array, members: Integers) -> tuple[Array, Array, Array]:
        return terms(theta, members).summed(np.tile(_SCORE_WEIGHTS, (len(theta), 1)))

    ascent = climb(objective, starts.reshape(-1, family.size), family.units, max_iter=_ROUGH_STEPS, tol=_ROUGH_GAIN)
    scores = np.stack(terms(ascent.point, np.arange(len(ascent.point))).score, axis=1)
    scores = np.nan_to_num(scores * family.units(ascent.point)[:, :, None])
    information = scores * _SCORE_WEIGHTS @ scores.swapaxes(1, 2)
    merit = _or_least(ascent.value + np.linalg.slogdet(information)[1] / 2)
    best = merit.reshape(len(starts), -1).argmax(axis=0)
    return np.asarray(ascent.point.reshape(starts.shape)[best, laws])


def _best_guesses(formulas: Formulas, readings: Array, location: Array, spread: Array, times: Array) -> Array:
    """Return (1 + size, laws, size): the best guess, then for each parameter the best that takes it for a threshold."""
    width, zero = np.log(spread), np.zeros_like(spread)
    # With the law's middle as the unit: 1, a threshold, the time from there, numbers that follow the spread, and last
    # the first rate of a steep hazard.
    positive = [
        zero,
        -_EARLY * spread,
        width + np.log(_EARLY),
        zero + 2,
        -width,
        width,
        -2 * width,
        -1 / spread - width,
    ]
    real = [zero, np.exp(-_EARLY * spread), width + np.log(_EARLY), zero + 1, zero - 1, spread, -spread, 1 / spread]
    choices = np.array([real if name in formulas.real else positive for name in formulas.parameters])
    simplest_first = sorted(product(range(len(real)), repeat=len(choices)), key=np.count_nonzero)
    picks = np.array(simplest_first[: max(1, _MOST_GUESSES // len(readings))])
    values = choices[np.arange(len(choices)), picks].swapaxes(1, 2)
    guesses = _in_unit(values, readings[:, None, None], location[:, None]).reshape(-1, *values.shape[1:])
    fits = _or_least(formulas.value("density", guesses, times) @ _SCORE_WEIGHTS)
    is_threshold = np.tile(picks == 1, (len(readings), 1)).T
    best = [fits.argmax(axis=0), *np.where(is_threshold[:, :, None], fits, -np.inf).argmax(axis=1)]
    return np.asarray(guesses[np.array(best), np.arange(len(location))])


def _or_least(values: Array) -> Array:
    return np.where(np.isfinite(values), values, -np.inf)


def _in_unit(theta: Array, reading: Array, shift: Array | float) -> Array:
    """Return ``theta`` for times that are exp(``shift``) times as long."""
    moved: Array = theta * np.exp(reading[..., 0] * shift) + reading[..., 1] * shift
    return moved
