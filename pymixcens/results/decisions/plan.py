"""What ``plan`` returns."""

import bisect
import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.covariance import errors_of, normal_score
from pymixcens.common.options import number_between
from pymixcens.common.rows import MAX_UNITS
from pymixcens.common.typing import Array
from pymixcens.diagnostics.planned import too_little
from pymixcens.errors import OptionError, warn
from pymixcens.model.model import Model
from pymixcens.prediction.curves import Curve
from pymixcens.prediction.parameters import Parameters
from pymixcens.prediction.quantities import Quantities
from pymixcens.results.report import Report, Reported
from pymixcens.results.tables import curve_at, points_of
from pymixcens.schemes.base import Scheme
from pymixcens.schemes.expected import Expected
from pymixcens.uncertainty.wald import linked_errors, wald_bounds


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Reported):
    """What a life test is expected to give, if the law is right.

    Attributes
    ----------
    scheme : Scheme
    n : int
        The units on test.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> plan = pmc.plan(pmc.Component("weibull", shape=2, scale=1000), pmc.schemes.TypeI(500), n=200)
    >>> round(plan.expected_failures, 1), plan.units_needed(0.1, "quantile", factor=1.1)
    (44.2, 767)
    """

    scheme: Scheme
    n: int
    _model: Model
    _state: Array
    _expected: Expected
    _covariance: Array

    @property
    def expected_failures(self) -> float:
        """The mean number of failures."""
        return float(self._expected.failures.sum())

    @property
    def expected_duration(self) -> float:
        """The mean time at which the test ends."""
        return self._expected.duration

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Return each parameter's assumed value as ``estimate``, with the ``se``, ``lower`` and ``upper`` to expect."""
        parameters = Parameters.all(self._model)
        table = self._bounds(parameters, level, pd.Index(self._model.names, name="parameter"))
        with np.errstate(all="ignore"):
            table.insert(1, "se", errors_of(parameters.natural_jacobian(self._state), self._covariance))
        return table

    def band(
        self, at: Any, what: str = "sf", *, level: float = 0.95, age: Any = None, component: Any = None
    ) -> pd.DataFrame:
        """Return a curve with the Wald bounds to expect. The arguments are those of :meth:`MixtureFit.band`."""
        curve, index = self._curve(at, what, age, component)
        return self._bounds(curve, level, index)

    def units_needed(
        self, at: Any, what: str = "sf", *, factor: float, level: float = 0.95, age: Any = None, component: Any = None
    ) -> int:
        """Return the fewest units at which all the bounds of :meth:`band` lie within ``factor`` of their estimates.

        A plan's numbers of failures and of removals keep their shares of the units, so scale them too.
        """
        curve, factor = self._curve(at, what, age, component)[0], number_between("factor", factor, 1)
        with np.errstate(all="ignore"):
            linked, estimate = curve.of(self._state[None])[0], curve.estimate(self._state)
            reach = normal_score(number_between("level", level, 0, 1)) * linked_errors(
                curve, self._state, self._covariance
            )
            if not (is_usable := (estimate > 0) & np.isfinite(estimate + reach) & ~curve.certain).all():
                place = int(is_usable.argmin())
                raise OptionError(f"The {curve.name(place)} is {estimate[place]:g}, so no test bounds it by a factor.")

            def is_enough(units: int) -> bool:
                ratios = curve.unlinked(linked + np.outer([-1, 1], reach) * np.sqrt(self.n / units)) / estimate
                return bool(((1 / factor <= ratios) & (ratios <= factor)).all())

            needed = bisect.bisect_left(range(MAX_UNITS + 1), True, lo=1, key=is_enough)
        if needed > MAX_UNITS:
            raise OptionError(f"That needs over {MAX_UNITS:,} units. Allow a larger factor, or test for longer.")
        self._warn_if_too_small(needed)
        return needed

    def _doubt(self, units: int) -> str:
        scale = units / self.n
        return too_little(self._model, self._state, scale * self._expected.failures, self._covariance / scale)

    def _warn_if_too_small(self, units: int) -> None:
        if doubt := self._doubt(units):
            warn("small-test", f"With {units:,} units, {doubt}")

    def _curve(self, at: Any, what: str, age: Any, component: Any) -> tuple[Curve, pd.Index]:
        where, ages, index = points_of(at, what, age)
        return curve_at(self._model, self._state, where, what, ages, None, component), index

    def _bounds(self, quantities: Quantities, level: float, index: pd.Index) -> pd.DataFrame:
        with np.errstate(all="ignore"):
            estimate = quantities.estimate(self._state)
            ends = wald_bounds(quantities, self._state, self._covariance, number_between("level", level, 0, 1))
            lower, upper = quantities.settled(estimate, quantities.in_order(quantities.unlinked(ends)))
        return pd.DataFrame({"estimate": estimate, "lower": lower, "upper": upper}, index=index)

    def _report(self) -> Report:
        facts = {"Plan": textwrap.shorten(repr(self.scheme), 90), "Units": f"{self.n:,}"}
        facts |= {
            "Expected failures": f"{self.expected_failures:.4g}",
            "Expected duration": f"{self.expected_duration:.4g}",
        }
        table = self.summary().rename(columns={"estimate": "assumed", "lower": "95% lower", "upper": "95% upper"})
        notes = [f"[small-test] With {self.n:,} units, {doubt}"] if (doubt := self._doubt(self.n)) else []
        return Report("A planned life test", facts, table[table["se"] > 0], notes)
