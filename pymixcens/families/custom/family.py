"""A user's own family, from a log density and a log survival function."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from pymixcens.common import differences
from pymixcens.common.quadrature import mean_by_quantiles
from pymixcens.common.typing import Array
from pymixcens.errors import OptionError
from pymixcens.families.base import NORMAL_IQR, Family, Part, Terms, Times, pairs
from pymixcens.families.custom.formulas import Formulas
from pymixcens.families.custom.guesses import placed, readings_of

_TIME_STEP, _MOST_MISMATCH = 1e-6, 1e-2  # relative; a slope's error is far below 1%, and a wrong constant's above
_CANCELS = -1e7  # below this log survival, the log density less it keeps fewer digits than its own slope does
_LONGER_STEP = 3  # a user's formula cancels large terms in an extreme unit, and second differences magnify that
_REMEMBERED = 4  # batches of parameters; one Newton step asks for the same one's landmarks several times


class CustomFamily:
    """A lifetime law of your own, to use wherever a family's name goes.

    Derivatives, quantiles and starting values are worked out numerically, and alike in any unit of time.

    Parameters
    ----------
    name : str
        What reports call it.
    parameters : sequence of str
        The parameters' names. They are positive, unless listed in ``real``.
    log_density, log_survival : callable
        Called as ``f(t, **parameters)`` with positive times. All arguments are arrays that broadcast together, so
        write them with NumPy. Before a threshold they may give NaN.
    real : sequence of str
        The parameters that may take any real value.
    log_cdf : callable, optional
        Gives left- and interval-censored rows more precision than ``log_survival`` can, where it is close to 0.

    Examples
    --------
    >>> import numpy as np, pymixcens as pmc
    >>> lomax = pmc.CustomFamily(
    ...     "lomax",
    ...     ["shape", "scale"],
    ...     log_density=lambda t, shape, scale: np.log(shape / scale) - (shape + 1) * np.log1p(t / scale),
    ...     log_survival=lambda t, shape, scale: -shape * np.log1p(t / scale),
    ... )
    >>> round(pmc.Component(lomax, shape=2, scale=10).sf(10), 6)
    0.25
    """

    def __init__(
        self,
        name: str,
        parameters: Sequence[str],
        log_density: Callable[..., Any],
        log_survival: Callable[..., Any],
        *,
        real: Sequence[str] = (),
        log_cdf: Callable[..., Any] | None = None,
    ) -> None:
        names, real = (tuple([given] if isinstance(given, str) else given) for given in (parameters, real))
        if not (isinstance(name, str) and name):
            raise OptionError(f"A family's name must be a string, not {name!r}.")
        valid = all(isinstance(each, str) and each.isidentifier() and each != "weight" for each in names)
        if not (names and valid and len(set(names)) == len(names)):
            raise OptionError(f"parameters must be distinct Python names other than 'weight', not {parameters!r}.")
        if not set(real) <= set(names):
            raise OptionError(f"real={real!r} names a parameter that is not among {names!r}.")
        functions = {"density": log_density, "survival": log_survival} | ({"cdf": log_cdf} if log_cdf else {})
        for part, function in functions.items():
            if not callable(function):
                raise OptionError(f"log_{part} must be a function of (t, {', '.join(names)}), not {function!r}.")
        self._family = NumericalFamily(Formulas(name, names, real, functions))

    @property
    def name(self) -> str:
        """What reports call the family."""
        return self._family.name

    def __repr__(self) -> str:
        return repr(self._family)


class NumericalFamily(Family):
    """The algorithms' view of a `CustomFamily`."""

    has_location = has_log_spread = False

    def __init__(self, formulas: Formulas) -> None:
        self.name, self.parameters, self.real = formulas.name, formulas.parameters, formulas.real
        self.basis, self._formulas = np.eye(self.size), formulas

    def terms(self, part: Part, theta: Array, at: Times, derivatives: bool = False) -> Terms:
        if not derivatives:
            return Terms(self._formulas.value(part, theta, at.time))
        shape = np.broadcast_shapes(theta[..., :1].shape, at.time.shape)
        theta = np.broadcast_to(theta, (*shape[:-1], self.size))
        point = theta.reshape(-1, self.size)

        def values(moved: Array) -> Array:
            return self._formulas.value(part, moved.reshape(-1, *theta.shape), at.time)

        value, gradient, hessian = differences.derivatives(values, point, _LONGER_STEP * self.units(point))
        score = tuple(gradient[..., a].reshape(shape) for a in range(self.size))
        return Terms(value.reshape(shape), score, tuple(hessian[..., a, b].reshape(shape) for a, b in pairs(self.size)))

    def units(self, theta: Array) -> Array:
        return _measured(self._formulas, theta.tobytes())[1].reshape(theta.shape).copy()

    def spread(self, theta: Array) -> Array:
        _, first_quartile, third_quartile, _ = _measured(self._formulas, theta.tobytes())[0].T
        width: Array = np.log(third_quartile / first_quartile) / NORMAL_IQR
        return width.reshape(theta.shape[:-1])

    def log_hazard(self, theta: Array, at: Times) -> Array:
        log_survival = self._formulas.value("survival", theta, at.time)
        hazard = self._formulas.value("density", theta, at.time) - log_survival
        if not (log_survival < _CANCELS).any():
            return hazard
        return np.where(log_survival < _CANCELS, np.log(self._hazard_in_log_time(theta, at.time)) - at.log, hazard)

    def _hazard_in_log_time(self, theta: Array, time: Array) -> Array:
        """Return the time times the hazard, from the survival function alone."""
        before, after = (self._formulas.value("survival", theta, time * (1 + sign * _TIME_STEP)) for sign in (-1, 1))
        return -differences.slope(before, after, _TIME_STEP)

    @cached_property
    def _readings(self) -> Array:
        return readings_of(self._formulas)

    def place(self, location: Array, spread: Array) -> Array:
        theta = placed(self, self._formulas, self._readings, location.ravel(), spread.ravel())
        return theta.reshape(*location.shape, self.size)

    def mean(self, theta: Array) -> float:
        return float(mean_by_quantiles(lambda target: self.inverse_log_survival(theta, target)))

    def check(self, theta: Array) -> None:
        """Refuse a density that is not the slope of the survival function: the fit would be silently wrong."""
        time = self.inverse_log_survival(theta, np.log([0.9, 0.5, 0.1]))
        time = time[np.isfinite(time) & (time > 0)]
        slope = np.exp(self._formulas.value("survival", theta, time)) * self._hazard_in_log_time(theta, time) / time
        density = np.exp(self._formulas.value("density", theta, time))
        if not (len(time) and np.allclose(slope, density, rtol=_MOST_MISMATCH, atol=0)):
            raise OptionError(
                f"The two functions of the family {self.name!r} disagree: at times {time} the density is {density}, "
                f"but the survival function falls at the rate {slope}. Check both formulas and their constants."
            )


@lru_cache(_REMEMBERED)
def _measured(formulas: Formulas, coordinates: bytes) -> tuple[Array, Array]:
    """Return the landmarks and the moderate steps of a batch, which is given as bytes so that it can be a key."""
    theta = np.frombuffer(coordinates).reshape(-1, len(formulas.parameters))
    times, failing = formulas.landmarks(theta)
    return times, formulas.moderate_steps(theta, times, failing)
