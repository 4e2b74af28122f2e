"""Covariates as the algorithms see them: centred, and turned into uncorrelated *predictors* of variance 1.

No unit, origin or reference level is then special, and a slope of 1 is a moderate move.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

import numpy as np

from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.model.effect_kinds import KINDS, EffectKind
from pymixcens.samples.sample import Sample
from pymixcens.samples.subjects import refuse_changes

_ALIASED = 1e-7  # of a column's spread; R's own tolerance for what the earlier columns leave of it
_CONSTANT = 1e-13  # of a column's mean; a smaller spread is rounding
_FAR = 10.0  # times the farthest failure's distance from the failures' centre; ordinary samples have no such row
_FARTHEST = 32  # rows that stand for the edge of the covariates, beside the ends of each axis


class Formula(Protocol):
    """What a model keeps of a right side. The reader's `Design` is one."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    @property
    def formula(self) -> str: ...
    @property
    def columns(self) -> tuple[str, ...]: ...
    @property
    def terms(self) -> tuple[str, ...]: ...  # one for each column
    @property
    def variables(self) -> tuple[str, ...]: ...
    @property
    def kinds(self) -> Mapping[str, Any]: ...  # of each variable
    @property
    def levels(self) -> Mapping[str, tuple[str, ...]]: ...
    def matrix(self, covariates: Any, /) -> Array: ...
    def levels_of_rows(self, covariates: Any, /) -> dict[str, Mask]: ...
    def missing_rows(self, covariates: Any, /) -> dict[str, Mask]: ...
    def as_record(self) -> dict[str, Any]: ...


@dataclass(frozen=True, eq=False)
class Effect:
    """The covariates of one formula. Its slopes as the user reads them are ``turn @ slopes``."""

    target: str  # the name of its kind
    design: Formula
    centre: Array
    turn: Array  # upper triangular: predictors = (columns - centre) @ turn
    aliased: Mask  # the columns that the earlier ones and the intercept determine
    edge: Array  # predictors of the outermost rows, (predictors, rows)

    @classmethod
    def of(cls, target: str, design: Formula, columns: Array, count: Array) -> "Effect":
        """Learn from the design's ``columns`` for a sample, (rows, columns)."""
        centre, turn, aliased = _centre_and_turn(columns, count)
        edge = _outermost((columns[count > 0] - centre) @ turn) if KINDS[target].narrows else np.zeros((len(centre), 1))
        return cls(target, design, centre, turn, aliased, edge)

    @property
    def kind(self) -> EffectKind:
        return KINDS[self.target]

    @property
    def slot(self) -> int:
        return self.kind.slot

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

    def refuse_changes(self, sample: Sample, columns: Array) -> None:
        """Refuse columns that change between a subject's episodes, unless this kind allows that."""
        if sample._id is None or not self.kind.why_constant:
            return
        for term, column, spread in zip(self.design.terms, columns.T, self.column_spreads(), strict=True):
            refuse_changes(sample, column, f"The covariate {term}", self.kind.why_constant, _ALIASED * spread)

    def column_spreads(self) -> Array:
        """Return each column's standard deviation in the sample."""
        return np.asarray(np.linalg.norm(np.linalg.inv(self.turn)[~self.aliased], axis=0))


def with_effects(sample: Sample, formulas: Iterable[tuple[str, Formula, Array]]) -> tuple[Sample, tuple[Effect, ...]]:
    """Learn an effect from each formula's columns. Return the sample with their predictors, and the effects."""
    effects, predictors = [], []
    for target, design, columns in formulas:
        effects.append(Effect.of(target, design, columns, sample.count * _nearness(sample, columns)))
        effects[-1].refuse_changes(sample, columns)
        predictors.append(effects[-1].predictors(columns))
    if predictors or sample._predictors is not None:
        sample = sample._with(_predictors=np.hstack(predictors) if predictors else None)
    return sample, tuple(effects)


def _nearness(sample: Sample, columns: Array) -> Array:
    """Return each row's say in the centre and the scale: 1, unless it is censored far beyond the rows that bound it.

    A survivor at a dose far above every failure's hardly tells of the slope. If it set the scale, the slope that the
    failures do show would be a move of thousands, and its likelihood would seem level.
    """
    say = np.ones(len(sample))
    for censored in (sample.is_right_censored, sample.is_left_censored):
        others = sample.count * ~censored
        if not (censored.any() and others.any()):
            continue
        centre, turn, aliased = _centre_and_turn(columns, others)
        squares = (((columns - centre) @ turn[:, ~aliased]) ** 2).sum(axis=1)
        reach = _FAR**2 * max(squares[others > 0].max(), 1.0)
        say *= reach / np.maximum(squares, reach)
    return say


def _centre_and_turn(columns: Array, count: Array | Integers) -> tuple[Array, Array, Mask]:
    """Also return which columns are aliased."""
    share = count / count.sum()
    centre = share @ columns
    root = np.linalg.qr((columns - centre) * np.sqrt(share)[:, None], mode="r")
    return centre, *_whitening(np.asarray(root), centre)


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
