"""Whether a Kaplan-Meier curve has levelled off, so that those who outlive the last failure can pass for cured.

Maller and Zhou's test looks at the time after the last failure, however few units are left in it. This one counts
the units. On Weibull paper a curve without a cure goes on rising, and one with a cure turns level. So the test is
that the slope at the end of follow-up is under half of that between the failures' quartiles.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from pymixcens.common.typing import Array, Mask
from pymixcens.nonparametric.steps import discrete_hazard, from_here_on, totals

_SHARE_OF_SLOPE = 0.5  # without a cure, a Weibull law keeps all of it, and a lognormal law half even at its B99
_EXPECTED = 10.0  # failures in the longest stretch that is tried: enough for power, and still at the end of follow-up
_LEVEL = 0.025  # for each stretch; the best of several is taken, which about doubles it
_STEEPEST = 50.0  # its powers of time still do not overflow


class Plateau(NamedTuple):
    """The last stretch of follow-up that best shows one."""

    start: float
    failures: float
    expected: float  # at half the slope
    p_value: float

    @property
    def is_shown(self) -> bool:
        return self.p_value <= _LEVEL


@np.errstate(all="ignore")
def plateau_of(time: Array, failed: Mask, count: Array) -> Plateau:
    """Each stretch begins at a failure time. Given all failures, the number in it is binomial at half the slope."""
    times, jumps = discrete_hazard(time, failed, count, time, np.zeros_like(time))
    hazard, step = jumps.cumsum(), times.searchsorted(time, "right") - 1
    power, seen = _SHARE_OF_SLOPE * _middle_slope(times, hazard), step >= 0

    def later(values: Array) -> Array:
        return from_here_on(totals(step[seen], (count * values)[seen]))

    growth = later((time / time.max()) ** power) / (times / time.max()) ** power - later(np.ones_like(time))
    expected = np.nan_to_num(hazard * growth.clip(0.0), posinf=0.0)
    before = totals(step[failed], count[failed]).cumsum()
    enough = np.flatnonzero(expected >= max(_EXPECTED, np.sqrt(before[-1])))
    tried = slice(enough[-1] if len(enough) else expected.argmax(), None)
    times, expected, before, after = times[tried], expected[tried], before[tried], before[-1] - before[tried]
    p_values = special.betainc(before, after + 1, before / (before + expected))
    return Plateau(*(float(each[p_values.argmin()]) for each in (times, after, expected, p_values)))


def _middle_slope(times: Array, hazard: Array) -> float:
    """Return that of the log cumulative hazard on log time; or the exponential law's, if ties leave none."""
    failed = -np.expm1(-hazard)
    quartiles = failed.searchsorted(failed[-1] * np.array([0.25, 0.75]))
    slope = (np.diff(np.log(hazard[quartiles])) / np.diff(np.log(times[quartiles]))).item()
    return min(float(slope), _STEEPEST) if slope > 0 else 1.0
