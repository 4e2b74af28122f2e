"""The rows of a summary as quantities: weights are linked by their logit, and positive parameters by their log."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from pymixcens.common import differences
from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.families.moved import Extended
from pymixcens.model.model import Model
from pymixcens.prediction.quantities import Quantities

_SHORTER_STEP = 0.1  # of the usual, since uncentring may magnify a step a hundredfold


@dataclass(frozen=True, eq=False)
class Parameters(Quantities):
    """``at`` holds their places in ``model.names``."""

    @classmethod
    def all(cls, model: Model) -> "Parameters":
        return cls(model, np.arange(len(model.names)))

    def _is_of_kind(self, kind: str) -> Mask:
        return self.model.layout.is_of_kind(kind)[self.at]

    @property
    def certain(self) -> Mask:
        return self.model.layout.is_held[self.at]

    def name(self, place: int) -> str:
        return str(self.model.names[self.at[place]])

    def free_without(self, spare: Mask) -> Mask:
        owners = [self.model.layout.entries[place].component for place in self.at]
        own = spare[owners] & ~self.certain
        is_all = spare[::-1][owners] & (self.model.k == 2)  # the other of two then has all the weight
        return np.array([own, np.where(self._is_of_kind("weight"), is_all, own)])

    def settled(self, estimate: Array, bounds: Array) -> Array:
        overflowed = self._is_of_kind("real") & np.isinf(estimate)  # so that not even its sign is bounded
        return np.where(overflowed, [[-np.inf], [np.inf]], super().settled(estimate, bounds))

    def estimate(self, state: Array) -> Array:
        return np.asarray(self.model.natural(state[None])[0, self.at])

    def linked(self, state: Array, at: Integers) -> Array:
        layout = self.model.layout
        plain = layout.as_reported(state)
        values = layout.linked(plain)
        values[:, :, 0] = _logits(plain[:, :, 0])
        return np.take_along_axis(values.reshape(len(state), -1), layout.places[at], axis=1)

    def unlinked(self, values: Array) -> Array:
        with np.errstate(over="ignore"):
            others = np.where(self._is_of_kind("positive"), np.exp(values), values)
        return np.where(self._is_of_kind("weight"), special.expit(values), others)

    def with_gradient(self, point: Array) -> tuple[Array, Array]:
        state = self.model.state(point)
        return self.of(state), np.array([self.jacobian(each) for each in state])

    def jacobian(self, state: Array) -> Array:
        """Return the derivatives of one state's linked values by the point, (m, size)."""
        layout, moves = self.model.layout, self._reported_by_point(state)
        weights, slopes = layout.as_reported(state[None])[0, :, 0], layout.linked(moves)
        for j in range(self.model.k):
            others = np.delete(weights, j)
            slopes[:, j, 0] -= np.delete(moves[:, :, 0], j, axis=1) @ np.exp(others - np.logaddexp.reduce(others))
        jacobian = slopes.reshape(self.model.size, layout.map.length)[:, layout.places[self.at]].T
        return np.where(self.certain[:, None], 0.0, jacobian)

    def natural_jacobian(self, state: Array) -> Array:
        """As `jacobian`, for the weights and named parameters themselves."""
        values = self.of(state[None])[0]
        slope = np.where(self._is_of_kind("positive"), self.unlinked(values), 1.0)
        slope = np.where(self._is_of_kind("weight"), special.expit(values) * special.expit(-values), slope)
        return np.asarray(slope[:, None] * self.jacobian(state))

    def _reported_by_point(self, state: Array) -> Array:
        """Return the derivatives of the state as it is reported, (size, k, depth). Only an extension is not linear."""
        model, layout = self.model, self.model.layout
        if not any(isinstance(family, Extended) for family in model.families):
            return layout.uncentred(layout.map.matrix.reshape(-1, model.k, model.depth))
        point = model.point(state[None])
        units = _SHORTER_STEP * model.units(point)
        _, (slopes,) = differences.jacobian(lambda moved: layout.as_reported(model.padded(moved)), point, units)
        return np.asarray(slopes.T.reshape(-1, model.k, model.depth))


def _logits(log_weights: Array) -> Array:
    """Return each component's log odds against all the others, (batch, k)."""
    others = [np.logaddexp.reduce(np.delete(log_weights, j, axis=1), axis=1) for j in range(log_weights.shape[1])]
    return np.asarray(log_weights - np.transpose(others))
