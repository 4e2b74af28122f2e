"""A mixture whose parameters are all free and the same for every unit, by its weights and named parameters."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from pymixcens.common.typing import Array
from pymixcens.distributions.of_state import mixture_of
from pymixcens.model.model import Model
from pymixcens.saved.laws import write_mixture
from pymixcens.saved.numbers import Record, read_numbers, write_numbers

_LIMITS = np.finfo(np.float64)


@dataclass(frozen=True)
class MixtureValues:
    """Writes and reads a model's states as the rows of its summary."""

    model: Model

    @property
    def names(self) -> list[str]:
        return self.model.names

    def write_state(self, state: Array) -> Record:
        return write_mixture(mixture_of(self.model, state))

    def read_values(self, record: Record) -> Array:
        parts = zip(self.model.families, record["weights"], record["components"], strict=True)
        values = [
            value
            for family, weight, component in parts
            for value in (weight, *(component["params"][name] for name in family.parameters))
        ]
        return read_numbers([values])

    def values(self, states: Array) -> Array:
        return self.model.natural(states)

    def states(self, values: Array) -> Array:
        """A weight or a parameter that ran out of range is brought back to the edge of it."""
        real = self.model.layout.is_of_kind("real")
        if (values[:, ~real] < 0).any():
            raise ValueError("a weight or a positive parameter is negative")
        least = np.where(real, _LIMITS.min, _LIMITS.smallest_subnormal)
        return self.model.from_natural(values.clip(least, _LIMITS.max))

    def write_information(self, information: Array) -> Any:
        inverse = np.linalg.inv(self._linked_by_point())
        return write_numbers(inverse.T @ information @ inverse)

    def read_information(self, written: Any) -> Array:
        jacobian = self._linked_by_point()
        return np.asarray(jacobian.T @ read_numbers(written, self.model.size, self.model.size) @ jacobian)

    def _linked_by_point(self) -> Array:
        """Return the derivatives of the file's coordinates, log weight ratios and linked parameters, by a point's."""
        model = self.model
        blocks = [block_diag(np.eye(1), each.basis.T, np.eye(model.width - each.size)) for each in model.families]
        return np.asarray(block_diag(*blocks)[np.ix_(model.free, model.free)])
