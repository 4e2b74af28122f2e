"""A user's formulas for a law, and what can be learnt of it by calling them: its quantiles, and its moderate steps."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pymixcens.common.logs import log1mexp
from pymixcens.common.typing import Array
from pymixcens.errors import OptionError
from pymixcens.families.base import Part

_ENDS_OF_TIME = np.array([1e-200, 1e200])
_SHARES = np.array([0.05, 0.25, 0.75, 0.95])  # of the failures; a law that changes at all changes at one of these
_CELLS, _MOST_CUTS = 10, 15  # by then a cell is as narrow as the rounding of a log time
_SMALL_CHANGE, _MODERATE_CHANGE = 0.01, 0.3  # in survival; moving a normal law by its standard deviation is moderate
_FIRST_TRY, _MOST_TRIES, _BOLDEST = 1e-3, 30, 1e4  # a step that changes nothing says only that a far longer one may


@dataclass(frozen=True, eq=False)
class Formulas:
    """``theta`` holds the logs of the positive parameters, and the ``real`` ones as they are."""

    name: str
    parameters: tuple[str, ...]
    real: tuple[str, ...]
    functions: dict[str, Callable[..., Any]]

    def value(self, part: Part, theta: Array, time: Array) -> Array:
        """Return the log density, log survival or log cdf. Formulas may give NaN before a threshold."""
        if part not in self.functions:
            return log1mexp(np.minimum(self.value("survival", theta, time), 0.0))
        value = self._call(part, theta, time)
        undefined = np.isnan(value)
        if undefined.any():
            at_first, at_last = np.split(np.isnan(self._call("survival", theta, _ENDS_OF_TIME)), 2, axis=-1)
            value[undefined & at_first & ~at_last] = 0.0 if part == "survival" else -np.inf
        return value

    def _call(self, part: Part, theta: Array, time: Array) -> Array:
        columns = {name: theta[..., place, None] for place, name in enumerate(self.parameters)}
        arguments = {name: column.copy() if name in self.real else np.exp(column) for name, column in columns.items()}
        shape = np.broadcast_shapes(theta[..., :1].shape, time.shape)
        try:
            return np.array(np.broadcast_to(self.functions[part](time, **arguments), shape), dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise OptionError(
                f"log_{part} of the family {self.name!r} failed: {error}. It must take (t, "
                f"{', '.join(self.parameters)}) as arrays that broadcast together: use NumPy, not math or `if`."
            ) from error

    def landmarks(self, theta: Array) -> tuple[Array, Array]:
        """Return the times of `_SHARES`, (..., 4), and the share of units that fail at any positive time, (..., 1)."""
        at_first, at_last = np.split(np.exp(self.value("survival", theta, _ENDS_OF_TIME)), 2, axis=-1)
        at_first = np.fmin(at_first, 1.0)
        failing = at_first - np.fmax(at_last, 0.0)
        target = at_first - _SHARES * failing
        # Each call of a user's code is dear and a few digits will do, so one call cuts each bracket into many cells.
        earliest, latest = np.log(_ENDS_OF_TIME)
        low, cell = np.full(target.shape, earliest), latest - earliest
        for _ in range(_MOST_CUTS):
            cell /= _CELLS
            edges = np.exp(low[..., None] + cell * np.arange(_CELLS + 1))
            survival = np.fmax(np.exp(self.value("survival", theta[..., None, :], edges)), 0.0)
            passed = (survival[..., 1:-1] > target[..., None]).sum(axis=-1)
            before, after = (np.take_along_axis(survival, passed[..., None] + by, axis=-1)[..., 0] for by in (0, 1))
            low += cell * passed
            if not (before - after > _SMALL_CHANGE * failing).any():
                break
        return np.exp(low + cell * (before - target) / (before - after)), failing

    def moderate_steps(self, theta: Array, times: Array, failing: Array) -> Array:
        """Return the step in each coordinate that changes the survival at the landmarks moderately.

        The law is the only yardstick that a real parameter has: its size depends on the unit of time, and may be 0.
        """
        size = len(self.parameters)
        positive = np.array([name not in self.real for name in self.parameters])
        step = _FIRST_TRY * np.where(positive | (theta == 0), 1.0, np.abs(theta))
        longest = np.where(positive, _SMALL_CHANGE / _MODERATE_CHANGE, np.inf)  # a log moves by 1 at the most
        too_short, too_long = np.zeros_like(step), np.full_like(step, np.inf)
        survival = np.exp(self.value("survival", theta, times))[..., None, :]
        for _ in range(_MOST_TRIES):
            moved = theta[..., None, :] + np.multiply.outer([1, -1], step[..., None] * np.eye(size))
            changes = np.abs(np.exp(self.value("survival", moved, times[..., None, :])) - survival)
            ratio = np.fmax(*changes.max(axis=-1)) / failing / _SMALL_CHANGE
            secant = np.minimum(step / np.maximum(ratio, 1 / _BOLDEST), longest)
            found = (secant < 2 * step) & (step < 2 * secant)
            if (found | np.isnan(ratio)).all():
                break
            too_short = np.where(ratio < 1, step, too_short)
            too_long = np.where(ratio > 1, step, too_long)
            bracketed = (too_short > 0) & (too_long < np.inf)
            step = np.where(found | np.isnan(ratio), step, np.where(bracketed, np.sqrt(too_short * too_long), secant))
        return np.where(np.isnan(secant), step, secant) * (_MODERATE_CHANGE / _SMALL_CHANGE)
