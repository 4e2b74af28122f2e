"""The functions that a component, a mixture and a fit all offer."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from pymixcens.common.arguments import elementwise, real_numbers
from pymixcens.common.immutable import Immutable
from pymixcens.common.options import generator, whole_number
from pymixcens.common.typing import Array, Seed
from pymixcens.errors import DataError
from pymixcens.laws.combination import Combination
from pymixcens.laws.single import Single


class Distribution(Immutable, ABC):
    """A frozen law of lifetimes. Each function takes a number or an array, and returns the same."""

    @property
    @abstractmethod
    def _laws(self) -> Single | Combination: ...

    def mean(self) -> float:
        """Return the mean lifetime, which is infinite if some units never fail, or with a very heavy tail."""
        with np.errstate(all="ignore"):
            return float(self._laws.mean())

    def pdf(self, time: Any) -> Any:
        """Return the density."""
        return elementwise(lambda t: np.exp(self._laws.log("density", t)), time, "time")

    def cdf(self, time: Any) -> Any:
        """Return the probability of failure by ``time``."""
        return elementwise(lambda t: np.exp(self._laws.log("cdf", t)), time, "time")

    def sf(self, time: Any) -> Any:
        """Return the probability of surviving past ``time``: the reliability."""
        return elementwise(lambda t: np.exp(self._laws.log("survival", t)), time, "time")

    def logpdf(self, time: Any) -> Any:
        """Return the log density, which stays exact where the density underflows."""
        return elementwise(lambda t: self._laws.log("density", t), time, "time")

    def logcdf(self, time: Any) -> Any:
        """Return the logarithm of ``cdf``."""
        return elementwise(lambda t: self._laws.log("cdf", t), time, "time")

    def logsf(self, time: Any) -> Any:
        """Return the logarithm of ``sf``."""
        return elementwise(lambda t: self._laws.log("survival", t), time, "time")

    def hazard(self, time: Any) -> Any:
        """Return the failure rate among the units that reach ``time``."""
        return elementwise(lambda t: np.exp(self._laws.log_hazard(t)), time, "time")

    def cumulative_hazard(self, time: Any) -> Any:
        """Return minus the logarithm of ``sf``."""
        return elementwise(lambda t: 0.0 - self._laws.log("survival", t), time, "time")

    def ppf(self, probability: Any) -> Any:
        """Return the time by which this share has failed: 0.1 gives the B10 life. Infinite if it never does."""
        return elementwise(lambda p: self._laws.inverse_log_survival(np.log1p(-p)), probability, "probability", 1)

    def isf(self, probability: Any) -> Any:
        """Return the time that this share survives."""
        return elementwise(lambda p: self._laws.inverse_log_survival(np.log(p)), probability, "probability", 1)

    def median(self) -> float:
        """Return the time by which half have failed."""
        return float(self.ppf(0.5))

    def restricted_mean(self, horizon: Any) -> Any:
        """Return the mean time lived up to ``horizon``: the area under ``sf`` from 0."""
        return elementwise(self._laws.restricted_mean, horizon, "horizon", np.inf)

    def conditional_sf(self, time: Any, age: Any) -> Any:
        """Return the probability that a unit which has reached ``age`` survives a further ``time``.

        The two broadcast, as in NumPy: one time for many ages, a time for each age, or a column against a row.
        """
        times, ages = real_numbers(time, "time", np.inf), real_numbers(age, "age")
        try:
            np.broadcast_shapes(times.shape, ages.shape)
        except ValueError:
            raise DataError(
                f"time has the shape {times.shape} and age {ages.shape}, which do not pair up. Give one time, one age, "
                "or a time for each age. For a table of every pair, make one a column: np.array(time)[:, None]."
            ) from None
        reached = self._log_reaching(ages)
        survival = np.exp(self.logsf(ages + times) - reached)
        return survival if survival.ndim else float(survival)

    def mean_remaining_life(self, age: Any) -> Any:
        """Return the mean further life of a unit that has reached ``age``. It is infinite if the mean is."""
        self._log_reaching(real_numbers(age, "age", np.inf))
        return elementwise(self._laws.mean_remaining_life, age, "age")

    def _log_reaching(self, ages: Array) -> Array:
        """Return the log survival at ``ages``, and refuse any that no unit reaches."""
        reached = np.asarray(self.logsf(ages))
        beyond = ages[np.isinf(reached) | np.isinf(ages)]
        if len(beyond):
            raise DataError(f"No unit reaches age={beyond[0]:g} under this law, so there is nothing to condition on.")
        return reached

    def rvs(self, size: int | tuple[int, ...] = 1, seed: Seed = None) -> Array:
        """Draw lifetimes. A cured unit's is infinite."""
        shape = tuple(whole_number("size", each, least=0) for each in (size if isinstance(size, tuple) else (size,)))
        with np.errstate(all="ignore"):
            return self._laws.draw(int(np.prod(shape)), generator(seed)).reshape(shape)
