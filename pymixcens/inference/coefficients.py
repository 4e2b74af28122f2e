"""A regression's intercepts and slopes with their Wald tests, on the scales on which they add up."""

from typing import NamedTuple

import numpy as np
from scipy import special

from pymixcens.common.typing import Array, Mask
from pymixcens.families.moved import Stretchable
from pymixcens.inference.record import FitRecord
from pymixcens.inference.wald import errors_of, normal_score
from pymixcens.parametric.constraints import full_name
from pymixcens.parametric.effects import SLOTS, Target
from pymixcens.parametric.model import Model

INTERCEPT = "(Intercept)"


class Coefficient(NamedTuple):
    target: Target
    component: int
    column: str
    place: int  # in a component's state

    @property
    def name(self) -> str:
        return full_name(f"{self.target}:{self.column}", self.component)


def coefficients_of(model: Model) -> list[Coefficient]:
    found = []
    for j, family in enumerate(model.families):
        has = {
            "location": family.size > 0,
            "spread": family.size > 1 and family.has_log_spread,
            "mixing": j > 0 and model.combination.has_weights,
        }
        for target in (target for target in ("location", "spread", "mixing") if has[target]):
            if target != "location" or (family.has_location and not isinstance(family, Stretchable)):
                found.append(Coefficient(target, j, INTERCEPT, SLOTS[target]))
            if slopes := model.layout.slopes.get(target):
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
    is_ratio = [each.column != INTERCEPT and _is_a_log(model, each) for each in found]
    half = normal_score(level) * error
    ratio, lower, upper = np.where(is_ratio, np.exp([estimate, estimate - half, estimate + half]), np.nan)
    columns = {"estimate": estimate, "se": error, "z": z, "p": 2 * special.ndtr(-np.abs(z))}
    return found, columns | {"ratio": ratio, "ratio_lower": lower, "ratio_upper": upper}


def _is_a_log(model: Model, coefficient: Coefficient) -> bool:
    return coefficient.target != "location" or model.families[coefficient.component].on_log_axis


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
