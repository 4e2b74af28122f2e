"""Covariates as the algorithms see them: centred, and turned into uncorrelated *predictors* of variance 1.

No unit, origin or reference level is then special, and a slope of 1 is a moderate move.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from pymixcens.common.typing import Array, Mask
from pymixcens.formulas.design import Design
from pymixcens.samples.lifetimes import Lifetimes

Target: TypeAlias = Literal["location", "spread", "mixing"]
SLOTS: dict[Target, int] = {"mixing": 0, "location": 1, "spread": 2}  # the entry of a state that each moves

_ALIASED = 1e-7  # of a column's spread; R's own tolerance for what the earlier columns leave of it
_CONSTANT = 1e-13  # of a column's mean; a smaller spread is rounding
_FARTHEST = 32  # rows that stand for the edge of the covariates, beside the ends of each axis


@dataclass(frozen=True, eq=False)
class Effect:
    """The covariates of one formula. Its slopes as the user reads them are ``turn @ slopes``."""

    target: Target
    design: Design
    centre: Array
    turn: Array  # upper triangular: predictors = (columns - centre) @ turn
    aliased: Mask  # the columns that the earlier ones and the intercept determine
    edge: Array  # predictors of the outermost rows, (predictors, rows)

    @classmethod
    def of(cls, target: Target, design: Design, columns: Array, count: Array) -> "Effect":
        """Learn from the design's ``columns`` for a sample, (rows, columns)."""
        share = count / count.sum()
        centre = share @ columns
        centred = columns - centre
        turn, aliased = _whitening(np.asarray(np.linalg.qr(centred * np.sqrt(share)[:, None], mode="r")), centre)
        edge = _outermost(centred[count > 0] @ turn) if target == "spread" else np.zeros((len(centre), 1))
        return cls(target, design, centre, turn, aliased, edge)

    @property
    def slot(self) -> int:
        return SLOTS[self.target]

    @property
    def size(self) -> int:
        return len(self.centre)

    @property
    def stems(self) -> list[str]:
        """The slopes' names, less the component's number."""
        return [f"{self.target}:{column}" for column in self.design.columns]

    def predictors(self, columns: Array) -> Array:
        return (columns - self.centre) @ self.turn

    def centred(self, predictors: Array) -> Array:
        """Return the columns behind these predictors, less their centre."""
        return predictors @ np.linalg.inv(self.turn)

    def column_spreads(self) -> Array:
        """Return each column's standard deviation in the sample."""
        return np.asarray(np.linalg.norm(np.linalg.inv(self.turn)[~self.aliased], axis=0))


def with_effects(
    sample: Lifetimes, formulas: Iterable[tuple[Target, Design, Array]]
) -> tuple[Lifetimes, tuple[Effect, ...]]:
    """Learn an effect from each formula's columns. Return the sample with their predictors, and the effects."""
    effects, predictors = [], []
    for target, design, columns in formulas:
        effects.append(Effect.of(target, design, columns, sample.count.astype(np.float64)))
        predictors.append(effects[-1].predictors(columns))
    if predictors or sample._predictors is not None:
        sample = sample._with(_predictors=np.hstack(predictors) if predictors else None)
    return sample, tuple(effects)


def _whitening(root: Array, centre: Array) -> tuple[Array, Mask]:
    """Orthonormalise the columns of ``root`` in order, as Gram and Schmidt do, passing over those that add nothing."""
    size = len(centre)
    turn, aliased = np.eye(size), np.zeros(size, dtype=bool)
    for place in range(size):
        earlier = turn[:, :place][:, ~aliased[:place]]
        for _ in range(2):  # the second pass removes what rounding left of the first
            turn[:, place] -= earlier @ ((root @ earlier).T @ (root @ turn[:, place]))
        whole, left = np.linalg.norm(root[:, place]), np.linalg.norm(root @ turn[:, place])
        is_constant = whole <= _CONSTANT * abs(centre[place])
        aliased[place] = is_constant or left <= _ALIASED * whole
        if not is_constant:
            turn[:, place] /= whole if aliased[place] else left
    return turn, aliased


def _outermost(predictors: Array) -> Array:
    _, first = np.unique(np.vecdot(predictors, predictors).round(9), return_index=True)
    rows = np.r_[first[-_FARTHEST:], predictors.argmin(axis=0), predictors.argmax(axis=0)]
    return np.ascontiguousarray(predictors[np.unique(rows)].T)
