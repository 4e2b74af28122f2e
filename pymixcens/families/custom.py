"""A user's own family, from a log density and a log survival function."""

from collections.abc import Callable, Sequence
from itertools import islice, product
from typing import Any

import numpy as np
from scipy import special

from pymixcens.common.newton import climb
from pymixcens.common.typing import Array, Integers
from pymixcens.errors import OptionError
from pymixcens.families.base import Family, Part, Terms, Times, pairs
from pymixcens.families.standard import log1mexp

_STEP = 1e-4  # balances truncation against rounding in a second difference
_MOST_GUESSES = 7**4  # every combination of guesses, for up to four parameters
_ROUGH_STEPS, _ROUGH_GAIN = 12, 1e-2  # a start need only be near
_DIED_OUT = 1e-6  # the last node's share of a mean, above which the integral is taken to diverge
_TIME_STEP, _MOST_MISMATCH = 1e-6, 1e-2  # relative; a slope's error is far below 1%, and a wrong constant's above
_NORMAL_SCORES = special.ndtri((np.arange(9) + 0.5) / 9) / 0.93  # nine points with standard deviation 1


class CustomFamily:
    """A lifetime law of your own, to use wherever a family's name goes.

    Derivatives, quantiles and starting values are worked out numerically.

    Parameters
    ----------
    name : str
        What reports call it.
    parameters : sequence of str
        The parameters' names. They are positive, unless listed in ``real``.
    log_density, log_survival : callable
        Called as ``f(t, **parameters)`` with positive times. All arguments are arrays that broadcast together, so
        write them with NumPy.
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
        self._family = NumericalFamily(name, names, real, functions)

    @property
    def name(self) -> str:
        """What reports call the family."""
        return self._family.name

    def __repr__(self) -> str:
        return repr(self._family)


class NumericalFamily(Family):
    """The algorithms' view of a `CustomFamily`."""

    def __init__(
        self, name: str, parameters: tuple[str, ...], real: tuple[str, ...], functions: dict[str, Callable[..., Any]]
    ) -> None:
        self.name, self.parameters, self.real, self._functions = name, parameters, real, functions
        self.basis = np.eye(self.size)

    def _value(self, part: Part, theta: Array, time: Array) -> Array:
        if part not in self._functions:
            return log1mexp(np.minimum(self._value("survival", theta, time), 0.0))
        params = self.natural(theta)
        arguments = {name: params[..., place, None] for place, name in enumerate(self.parameters)}
        shape = np.broadcast_shapes(params[..., :1].shape, time.shape)
        try:
            return np.array(np.broadcast_to(self._functions[part](time, **arguments), shape), dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise OptionError(
                f"log_{part} of the family {self.name!r} failed: {error}. It must take (t, "
                f"{', '.join(self.parameters)}) as arrays that broadcast together: use NumPy, not math or `if`."
            ) from error

    def terms(self, part: Part, theta: Array, at: Times, derivatives: bool = False) -> Terms:
        value = self._value(part, theta, at.time)
        if not derivatives:
            return Terms(value)
        steps = _STEP * self.units(theta)

        def either_way(*places: int) -> tuple[Array, Array]:
            move = steps * np.isin(np.arange(self.size), places)
            above, below = (self._value(part, theta + sign * move, at.time) for sign in (1, -1))
            return (above - below) / 2, above - 2 * value + below

        first, second = zip(*(either_way(place) for place in range(self.size)), strict=True)
        hessian = tuple(
            (second[a] if a == b else (either_way(a, b)[1] - second[a] - second[b]) / 2)
            / (steps[..., a, None] * steps[..., b, None])
            for a, b in pairs(self.size)
        )
        return Terms(value, tuple(each / steps[..., a, None] for a, each in enumerate(first)), hessian)

    def units(self, theta: Array) -> Array:
        return np.where(self.positive, 1.0, np.maximum(np.abs(theta) / 10, 1.0))

    def place(self, location: Array, spread: Array) -> Array:
        """Fit the law to a few lognormal quantiles, from the best of some guesses at what its parameters mean."""
        shape, location, spread = location.shape, location.ravel(), spread.ravel()
        at = Times.of(np.exp(location[:, None] + spread[:, None] * _NORMAL_SCORES))
        width = np.log(spread)
        positive = (0 * width, location, -location, -width, width, location + width, -2 * width)
        anywhere = (0 * width, location, -location, np.exp(location), spread, -spread)
        choices = [anywhere if name in self.real else positive for name in self.parameters]
        guesses = np.array(list(islice(product(*choices), _MOST_GUESSES))).transpose(0, 2, 1)
        fits = np.nan_to_num(self._value("density", guesses, at.time).sum(axis=-1), nan=-np.inf)

        def objective(theta: Array, members: Integers) -> tuple[Array, Array, Array]:
            terms = self.terms("density", theta, Times(at.time[members], at.log[members]), True)
            return terms.summed(np.ones_like(terms.value))

        best = guesses[fits.argmax(axis=0), np.arange(len(location))]
        return climb(objective, best, self.units, max_iter=_ROUGH_STEPS, tol=_ROUGH_GAIN).point.reshape(
            *shape, self.size
        )

    def mean(self, theta: Array) -> float:
        # The trapezoid rule in log(-log S) converges geometrically; a tail that has not died out means no mean.
        level = np.arange(-40, 6.5, 0.1)
        parts = self.inverse_log_survival(theta, -np.exp(level)) * np.exp(level - np.exp(level)) * 0.1
        return float(parts.sum()) if parts[-1] < _DIED_OUT * parts.sum() else np.inf

    def check(self, theta: Array) -> None:
        """Refuse a density that is not the slope of the survival function: the fit would be silently wrong."""
        time = self.inverse_log_survival(theta, np.log([0.9, 0.5, 0.1]))
        time = time[np.isfinite(time) & (time > 0)]
        before, after = (np.exp(self._value("survival", theta, time * (1 + sign * _TIME_STEP))) for sign in (-1, 1))
        slope, density = (before - after) / (2 * _TIME_STEP * time), np.exp(self._value("density", theta, time))
        if not (len(time) and np.allclose(slope, density, rtol=_MOST_MISMATCH, atol=0)):
            raise OptionError(
                f"The two functions of the family {self.name!r} disagree: at times {time} the density is {density}, "
                f"but the survival function falls at the rate {slope}. Check both formulas and their constants."
            )
