"""The difference or the ratio of two curves, as quantities."""

from dataclasses import dataclass, replace

import numpy as np

from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.prediction.curves import Curve
from pymixcens.prediction.quantities import Quantities

SCALES = ("difference", "ratio")
_PROBABILITIES = {"sf", "cdf", "conditional_sf", "cumulative_incidence"}


@dataclass(frozen=True, eq=False)
class Contrast(Quantities):
    """The ``first`` curve against the ``second``, at the same points. A ratio is linked by its log."""

    first: Curve
    second: Curve
    scale: str

    @property
    def _curves(self) -> tuple[Curve, Curve]:
        return replace(self.first, at=self.at), replace(self.second, at=self.at)

    @property
    def certain(self) -> Mask:
        return self._curves[0].certain

    @property
    def cost(self) -> int:
        return self.first.cost

    def name(self, place: int) -> str:
        return f"the {self.scale} in {self._curves[0].name(place)}"

    def linked(self, state: Array, at: Integers) -> Array:
        return self._compared(self.first.values(state, at), self.second.values(state, at))

    def unlinked(self, values: Array) -> Array:
        if self.scale == "ratio":
            return np.exp(values)
        return values.clip(-1.0, 1.0) if self.first.what in _PROBABILITIES else values

    def estimate(self, state: Array) -> Array:
        return self.unlinked(self._compared(*(curve.estimate(state) for curve in self._curves)))

    def _compared(self, first: Array, second: Array) -> Array:
        return np.log(first / second) if self.scale == "ratio" else first - second
