"""A regression's intercepts and slopes with their Wald tests, on the scales on which they add up."""

from typing import NamedTuple

import numpy as np
from scipy import special

from pymixcens.common.covariance import errors_of, normal_score
from pymixcens.common.typing import Array, Mask
from pymixcens.fitting.record import FitRecord
from pymixcens.model.constraints import full_name
from pymixcens.model.effect_kinds import KINDS, EffectKind
from pymixcens.model.model import Model

INTERCEPT = "(Intercept)"


class Coefficient(NamedTuple):
    target: str
    component: int
    column: str
    place: int  # in a component's state

    @property
    def kind(self) -> EffectKind:
        return KINDS[self.target]

    @property
    def name(self) -> str:
        return full_name(f"{self.target}:{self.column}", self.component)


def coefficients_of(model: Model) -> list[Coefficient]:
    found = []
    for j, family in enumerate(model.families):
        for target, kind in KINDS.items():
            if kind.has_intercept(j, family, model.combination):
                found.append(Coefficient(target, j, INTERCEPT, kind.slot))
            if (slopes := model.layout.slopes.get(target)) and kind.has_slopes(j, family):
                columns = enumerate(slopes.effect.design.columns, slopes.columns.start)
                found += [Coefficient(target, j, column, place) for place, column in columns]
    return found


def with_tests(record: FitRecord, level: float) -> tuple[list[Coefficient], dict[str, Array]]:
    """Return the coefficients, and their table's columns. What does not apply is NaN."""
    model, found = record.model, coefficients_of(record.model)

    def values_of(state: Array) -> Array:
        plain = model.layout.uncentred(state).copy()
        plain[:, :, 0] -= plain[:, :1, 0]
        return plain[:, [each.component for each in found], [each.place for each in found]]

    estimate = values_of(record.solution.state[None])[0]
    jacobian = values_of(model.layout.map.matrix.reshape(-1, model.k, model.depth)).T  # they are linear in the state
    held = _are_held(model, found, jacobian)
    error = np.full(len(found), np.inf) if record.covariance is None else errors_of(jacobian, record.covariance)
    error[held] = 0.0
    z = np.where(held | np.isinf(error), np.nan, estimate / error)
    is_ratio = [each.column != INTERCEPT and each.kind.is_a_log(model.families[each.component]) for each in found]
    half = normal_score(level) * error
    ratio, lower, upper = np.where(is_ratio, np.exp([estimate, estimate - half, estimate + half]), np.nan)
    columns = {"estimate": estimate, "se": error, "z": z, "p": 2 * special.ndtr(-np.abs(z))}
    return found, columns | {"ratio": ratio, "ratio_lower": lower, "ratio_upper": upper}


def _are_held(model: Model, found: list[Coefficient], jacobian: Array) -> Mask:
    """A slope is held by name. An intercept is, if no free parameter moves it but by rounding."""
    named = {entry.name for entry, held in zip(model.layout.entries, model.layout.is_held, strict=True) if held}
    is_still = np.abs(jacobian).max(axis=1, initial=0.0) < 1e-10
    return np.array(
        [
            each.name in named or (each.column == INTERCEPT and still)
            for each, still in zip(found, is_still, strict=True)
        ],
        dtype=bool,
    )
