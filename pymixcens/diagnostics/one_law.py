"""Components that only make up for what one law was not allowed to do.

The gain over a model with one component fewer shows that that model is wrong, and not that there are two populations.
A mixture can as well mimic a covariate that the one law lacks, a curve, a spread that varies, or, with a cure fraction,
a heavier tail. So one law is given these, and is compared by AIC.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.common.wording import options_together
from pymixcens.families.base import Family
from pymixcens.families.loglogistic import Loglogistic
from pymixcens.families.lognormal import Lognormal
from pymixcens.families.moved import with_location
from pymixcens.families.point_masses import CURED, DEAD_ON_ARRIVAL
from pymixcens.families.registry import FAMILIES
from pymixcens.fitting.record import FitRecord, once_for_a_fit
from pymixcens.fitting.search.problem import Copies
from pymixcens.fitting.search.thinning import thinned
from pymixcens.fitting.solve import best_loglik
from pymixcens.likelihood.rows import Rows, rows_of
from pymixcens.likelihood.totals import loglik
from pymixcens.model.effects import Formula, with_effects
from pymixcens.model.model import Model

_HEAVY_TAILED = (Lognormal(), Loglogistic())
_SMALL = 500  # rows of the copy on which hopeless rivals are dropped
_HOPELESS = 10.0  # in log-likelihood on the small copy; such a lead is over two of its standard errors


class _Rival(NamedTuple):
    """One law, whose location has every covariate of the mixture."""

    family: Family
    is_curved: bool = False  # the location has their squares too
    has_spread: bool = False  # they move the spread too


class _RivalFit(NamedTuple):
    model: Model
    loglik: float

    @property
    def aic(self) -> float:
        return 2 * (self.model.size - self.loglik)


@once_for_a_fit
def doubt_about_one_law(record: FitRecord) -> str:
    """Name one law that fits as well as the mixture; empty if none of those tried does."""
    model = record.model
    if record.verdict.status != "ok" or model.k == 1 or model.modes or DEAD_ON_ARRIVAL in model.families:
        return ""
    if not (groups := list(_rivals(model))):
        return ""
    all_rows = cache(record.rows)  # sorted once, and not at all if a thinned copy rules every rival out
    is_large = model.effects and len(record.sample) > 2 * _SMALL
    small = thinned(record.sample, _SMALL)[0] if is_large else Copies(all_rows()).coarse
    with np.errstate(all="ignore"):
        bar = loglik(model, small, record.peak.state[None])[0] - model.size - _HOPELESS
        hopeful = [group for group in groups if _fitted(group[-1], model, small).loglik > bar]
        fits = [_fitted(rival, model, all_rows()) for group in hopeful for rival in group]
    own = _RivalFit(model, record.peak.loglik)
    best = min([own, *fits], key=lambda each: each.aic)
    return "" if best is own else _message(own, best)


def _rivals(model: Model) -> Iterator[list[_Rival]]:
    """Yield sets of rivals. The last of a set holds the others, or fits nearly as well as any of them."""
    family = model.plain.families[model.failing[0]]
    if model.effects:
        spreads = (False, True) if family.has_log_spread else (False,)
        yield [_Rival(family, is_curved, has_spread) for has_spread in spreads for is_curved in (False, True)]
    if CURED in model.families:
        yield [_Rival(each) for each in _HEAVY_TAILED if each != family]


def _fitted(rival: _Rival, mixture: Model, rows: Rows) -> _RivalFit:
    model = Model((rival.family,))
    if rows.source is not None and rows.source._predictors is not None:
        sample, effects = with_effects(rows.source, _formulas(rival, mixture, rows.source._predictors))
        model, rows = Model((with_location(rival.family),), effects=effects), rows_of(sample)
    return _RivalFit(model, best_loglik(model, rows))


def _formulas(rival: _Rival, mixture: Model, predictors: Array) -> Iterator[tuple[str, Formula, Array]]:
    """Yield the rival's formulas, each with its columns."""
    columns = mixture.columns_of(predictors)
    terms = {
        name: term
        for effect in mixture.effects
        for name, term in zip(effect.design.columns, effect.design.terms, strict=True)
    }
    squares = {}
    for name, term, column in _squares(mixture, columns) if rival.is_curved else ():
        terms[name], squares[name] = term, column
    moves: dict[str, dict[str, Array]] = {"location": columns | squares}
    if rival.has_spread:
        moves["spread"] = columns
    for target, own in moves.items():
        formula = "~ " + " + ".join(dict.fromkeys(terms[name] for name in own))
        design = replace(mixture.effects[0].design, formula=formula, columns=tuple(own))
        yield target, design, np.column_stack(list(own.values()))


def _squares(model: Model, centred: dict[str, Array]) -> Iterator[tuple[str, str, Array]]:
    """Yield the name, the term and the values of the square of each number, alone or within the levels of factors."""
    for effect in model.effects:
        design = effect.design
        for name, term, centre in zip(design.columns, design.terms, effect.centre, strict=True):
            numbers = [part for part in term.split(":") if part not in design.levels]
            if len(numbers) == 1 and numbers[0] in name.split(":") and _has_three_values(centred[name]):
                square = {numbers[0]: f"I({numbers[0]}^2)"}
                texts = [":".join(square.get(part, part) for part in each.split(":")) for each in (name, term)]
                yield texts[0], texts[1], (centre + centred[name]) ** 2


def _has_three_values(column: Array) -> bool:
    return not (np.isclose(column, column.min()) | np.isclose(column, column.max())).all()


def _message(mixture: _RivalFit, rival: _RivalFit) -> str:
    family = rival.model.plain.families[0]
    formulas = {effect.target: effect.design.formula for effect in rival.model.effects}
    asked: dict[str, object] = {"k": 1}
    asked |= {"family": family.name} if family in FAMILIES.values() else {}
    asked |= {"spread": formulas["spread"]} if "spread" in formulas else {}
    terms = f' and "{formulas["location"]}" as the formula\'s right side' if formulas else ""
    doubted = "a cure fraction" if CURED in mixture.model.families else "several populations"
    return (
        f"One law fits as well as this mixture (AIC {rival.aic:.1f} against {mixture.aic:.1f}), which is thus no "
        f"proof of {doubted}. That law has {options_together(asked)}{terms}. Use it, or see whether the mixture beats "
        "it when it is given the same."
    )
