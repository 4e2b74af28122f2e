"""The intervals and bands of a result that holds many states of a fit's model: refits, or draws from the posterior."""

from typing import Any, ClassVar

import pandas as pd

from pymixcens.common.options import one_of, refuse_unused
from pymixcens.common.typing import Array
from pymixcens.fitting.record import FitRecord
from pymixcens.prediction.quantities import Quantities
from pymixcens.results import tables
from pymixcens.results.standardized import Question, contrasted, standardized


class Sampled:
    fit: Any  # MixtureFit's own file imports this one
    _record: FitRecord
    _method: ClassVar[str]

    def _bounds(self, quantities: Quantities, level: float) -> Array:
        raise NotImplementedError

    def confint(self, *, level: float = 0.95) -> pd.DataFrame:
        """Return ``lower`` and ``upper`` for each weight and parameter."""
        return tables.intervals(self._record, self._bounds, level)

    def band(
        self,
        at: Any,
        what: str = "sf",
        *,
        level: float = 0.95,
        age: Any = None,
        component: Any = None,
        covariates: Any = None,
    ) -> pd.DataFrame:
        """Return a curve with pointwise bounds. The arguments are those of :meth:`MixtureFit.band`."""
        return tables.band(self._record, self._bounds, at, what, level, age, component, covariates)

    def predict(
        self, covariates: Any, at: Any, what: str = "sf", *, level: float = 0.95, age: Any = None, component: Any = None
    ) -> pd.DataFrame:
        """Return a band for each row of a table of covariates, as :meth:`MixtureFit.predict` does."""
        return tables.predictions(self._record, self._bounds, covariates, at, what, level, age, component)

    def standardize(
        self,
        values: Any = None,
        at: Any = None,
        what: str = "sf",
        *,
        over: Any = None,
        level: float = 0.95,
        age: Any = None,
        component: Any = None,
    ) -> pd.DataFrame:
        """Return a population's curve, as :meth:`MixtureFit.standardize` does."""
        return standardized(self._record, self._bounds, values, Question(at, what, over, age, component), level)

    def contrast(
        self,
        first: Any,
        second: Any,
        at: Any = None,
        what: str = "sf",
        *,
        scale: str = "difference",
        over: Any = None,
        level: float = 0.95,
        age: Any = None,
        component: Any = None,
    ) -> pd.DataFrame:
        """Compare two populations' curves, as :meth:`MixtureFit.contrast` does."""
        asked = Question(at, what, over, age, component)
        return contrasted(self._record, self._bounds, first, second, scale, asked, level)

    def plot_contrast(
        self, first: Any, second: Any, what: str = "sf", ax: Any = None, *, time_range: Any = None, **options: Any
    ) -> Any:
        """Draw a contrast with this result's band. The arguments are those of :meth:`MixtureFit.plot_contrast`."""
        from pymixcens.plots.regression.contrast import draw_contrast  # here, so that fitting alone starts sooner

        refuse_unused("to a result that has its own bounds", method=options.get("method"))
        options["method"] = self._method
        return draw_contrast(self.fit, self.contrast, (first, second), what, ax, time_range, options)

    def plot(self, kind: str = "survival", ax: Any = None, **options: Any) -> Any:
        """Draw the fit with this result's band. The arguments are those of :meth:`MixtureFit.plot`."""
        from pymixcens.plots.mixture_fit import OPTION_NAMES  # here, so that fitting alone starts sooner
        from pymixcens.results.drawing import draw

        for name in options:
            one_of("option", name, [each for each in OPTION_NAMES if each != "method"])
        options = dict.fromkeys(OPTION_NAMES) | options | {"method": self._method}
        return draw(self.fit, kind, ax, options, self._bounds)
