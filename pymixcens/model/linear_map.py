"""The linear map from the free parameters to a flattened state. Fixed and shared parameters are only other maps."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pymixcens.common.typing import Array, Integers
from pymixcens.errors import OptionError

_NOTHING = 1e-10  # of an equation scaled to 1: what elimination leaves of one that only repeats the others


class Equation(NamedTuple):
    """``coefficients @ flat state = value``. ``name`` is what a message calls it."""

    coefficients: Array
    value: float
    name: str


@dataclass(frozen=True, eq=False)
class LinearMap:
    """The entries ``free`` of a flat state are the point. Those ``tied`` are ``offset + point @ weights``."""

    length: int
    free: Integers
    tied: Integers
    weights: Array
    offset: Array

    @classmethod
    def of(cls, length: int, used: Integers, equations: list[Equation]) -> "LinearMap":
        """Solve each equation for its largest entry, by Gauss-Jordan elimination. Entries not ``used`` are 0."""
        table, pivots = np.empty((0, len(used) + 1)), list[int]()
        for coefficients, value, name in equations:
            row = np.append(coefficients[used], value) / np.abs(coefficients[used]).max()
            size = 1 + abs(row[-1])
            row -= row[pivots] @ table
            pivot = int(np.abs(row[:-1]).argmax())
            if abs(row[pivot]) < _NOTHING:
                if abs(row[-1]) > _NOTHING * size:
                    raise OptionError(f"{name} contradicts the other fixed and shared parameters. Leave one out.")
                continue
            row /= row[pivot]
            table = np.vstack([table - table[:, pivot, None] * row, row])
            pivots.append(pivot)
        free = np.delete(np.arange(len(used)), pivots)
        return cls(length, used[free], used[pivots], -table[:, free].T, table[:, -1])

    def flat(self, point: Array) -> Array:
        flat = np.zeros((len(point), self.length))
        flat[:, self.free] = point
        if len(self.tied):
            flat[:, self.tied] = self.offset + point @ self.weights
        return flat

    @property
    def matrix(self) -> Array:
        """The derivatives of a flat state by the point, (size, length)."""
        matrix = np.eye(self.length)[self.free]
        matrix[:, self.tied] = self.weights
        return matrix

    def by_point(self, gradient: Array, information: Array) -> tuple[Array, Array]:
        """Turn a batch's derivatives by the flat state into those by the point."""
        free = self.free
        if not len(self.tied):
            return gradient[:, free], information[:, free[:, None], free]
        used = np.r_[free, self.tied]  # the others may hold anything
        matrix = np.hstack([np.eye(len(free)), self.weights])
        return gradient[:, used] @ matrix.T, matrix @ information[:, used[:, None], used] @ matrix.T

    def nearest(self, flat: Array, importance: Array) -> Array:
        """Return the points whose flat states differ least from these, in squares weighted by ``importance``."""
        point = flat[:, self.free]
        if not len(self.tied):
            return point
        weighted = self.weights * importance[:, None, self.tied]
        curvature = weighted @ self.weights.T + importance[:, self.free, None] * np.eye(len(self.free))
        pull = weighted @ (flat - self.flat(point))[:, self.tied, None]
        return np.asarray(point + np.linalg.solve(curvature, pull)[..., 0])
