"""Components that only make up for what one law was not allowed to do.

The gain over a model with one component fewer shows that that model is wrong, and not that there are two populations.
A mixture can as well mimic another family, a covariate that the one law lacks, a curve, or a spread that varies. So
one law is given these, and is compared by AIC.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.common.wording import options_together
from pymixcens.diagnostics.evidence import beats_chance
from pymixcens.families.base import Family
from pymixcens.families.point_masses import CURED
from pymixcens.families.proportional import Proportional, with_multiplier
from pymixcens.families.registry import FAMILIES
from pymixcens.families.spline import Spline
from pymixcens.fitting.newton import ascend
from pymixcens.fitting.record import FitRecord, once_for_a_fit
from pymixcens.fitting.search.problem import Copies
from pymixcens.fitting.search.starts import likeliest, single_starts
from pymixcens.fitting.search.thinning import thinned
from pymixcens.fitting.summary import summary_of
from pymixcens.likelihood.rows import rows_of
from pymixcens.likelihood.totals import loglik
from pymixcens.model.effect_kinds import KINDS, EffectKind
from pymixcens.model.effects import Formula, with_effects
from pymixcens.model.model import Model

_OTHER_LAWS = tuple(FAMILIES[name] for name in ("weibull", "lognormal", "loglogistic", "gamma", "gompertz"))
_FLEXIBLE = FAMILIES["generalized_gamma"]  # for the laws between and beside those; too slow to try on every fit
_WITHIN_REACH = 0.03  # in log-likelihood for each failure: about the most that it gains on the nearest of them
_SMALL = 500  # rows of the copy on which hopeless rivals are dropped
_HOPELESS = 10.0  # in log-likelihood on the small copy; such a lead is over two of its standard errors
_STEPS, _GAIN, _ROUGH = 60, 1e-3, 1.0  # of a rival's climb, whose AIC is shown to one decimal; and on the small copy


class _Rival(NamedTuple):
    """One law, whose location has every covariate of the mixture, beside any point masses."""

    families: tuple[Family, ...]
    is_curved: bool = False  # the location has their squares too
    has_spread: bool = False  # they move the spread too

    def kind(self, mixture: Model) -> EffectKind:
        """Return what the covariates do: the same as in the mixture, if this law allows."""
        is_proportional = "hazard" in mixture.layout.slopes and not self.has_spread
        is_proportional &= isinstance(with_multiplier(self.families[0]), Proportional)
        return KINDS["hazard" if is_proportional else "location"]


class RivalFit(NamedTuple):
    model: Model
    loglik: float

    @property
    def aic(self) -> float:
        return 2 * (self.model.size - self.loglik)


def doubt_about_one_law(record: FitRecord) -> str:
    """Name one law that fits as well as the mixture; empty if none of those tried does."""
    rival = as_good_a_law(record)
    return "" if rival is None else _message(RivalFit(record.model, record.peak.loglik), rival)


@once_for_a_fit
def as_good_a_law(record: FitRecord) -> RivalFit | None:
    model = record.model
    if record.verdict.status != "ok" or model.modes or not (groups := list(_rivals(model))) or not beats_chance(record):
        return None
    if record.sample._id is not None and "hazard" in model.layout.slopes:  # covariates that change cannot rescale time
        groups = [kept for group in groups if (kept := [each for each in group if not each.kind(model).why_constant])]
    whole = cache(lambda: Copies(record.rows()))  # sorted once, and not at all if the small copy rules every rival out
    small, share = _small_copy(record, whole)
    with np.errstate(all="ignore"):
        bar = loglik(model, small.rows, record.peak.state[None])[0] - model.size - _HOPELESS
        reach = _WITHIN_REACH * share * record.sample.n_failures
        leads = [_fitted(group[-1], model, small, _ROUGH, bar - reach).loglik - bar for group in groups]
        if len(model.failing) > 1 and record.sample._id is None and max(leads) > -reach:
            groups.append([_Rival((_FLEXIBLE, *(each for each in model.plain.families if not each.size)))])
            leads.append(_fitted(groups[-1][0], model, small, _ROUGH).loglik - bar)
        hopeful = [group for group, lead in zip(groups, leads, strict=True) if lead > 0]
        fits = [_fitted(rival, model, whole(), _GAIN) for group in hopeful for rival in group]
    own = RivalFit(model, record.peak.loglik)
    best = min([own, *fits], key=lambda each: each.aic)
    return None if best is own else best


def _small_copy(record: FitRecord, whole: Callable[[], Copies]) -> tuple[Copies, float]:
    """Return the copy on which hopeless rivals are dropped, and its share of the information."""
    if record.model.effects and len(record.sample) > 2 * _SMALL:
        rows, share = thinned(record.sample, _SMALL)
        return Copies(rows), share
    return Copies(record.solution.binned or whole().coarse), 1.0


def _rivals(model: Model) -> Iterator[list[_Rival]]:
    """Yield sets of rivals. The last of a set holds the others."""
    families = model.plain.families
    own, masses = families[model.failing[0]], tuple(each for each in families if not each.size)
    at_zero = tuple(each for each in masses if each != CURED)  # without it, a likelihood is of other data
    if len(model.failing) == 1 and CURED not in masses:
        return
    if model.effects:
        spreads = (False, True) if own.has_log_spread else (False,)
        yield [_Rival((own, *at_zero), is_curved, has_spread) for has_spread in spreads for is_curved in (False, True)]
    for law in (each for each in _OTHER_LAWS if each != own):
        if len(model.failing) > 1:
            yield [_Rival((law, *masses))]
        if CURED in masses and not law.may_never_fail:
            yield [_Rival((law, *at_zero))]


def _fitted(rival: _Rival, mixture: Model, copy: Copies, tol: float, goal: float = -np.inf) -> RivalFit:
    """Climb from the best of the usual starts. One law has one maximum, and so needs no search."""
    rows = copy.rows
    if rows.source is not None and rows.source._predictors is not None:
        sample, effects = with_effects(rows.source, _formulas(rival, mixture, rows.source._predictors))
        model, rows = Model(tuple(map(rival.kind(mixture).prepared, rival.families)), effects=effects), rows_of(sample)
        summary = summary_of(rows)
    else:
        model, summary = _plain_model(rival.families), copy.summary
    start = likeliest(model, rows, single_starts(model, summary))
    ascent = ascend(model, rows, start, summary.collapse, max_iter=_STEPS, tol=tol, goal=goal)
    is_whole = model.spreads(model.state(ascent.point)).min() >= summary.collapse
    return RivalFit(model, float(np.fmax(ascent.value[0], -np.inf)) if is_whole else -np.inf)


@lru_cache(maxsize=64)
def _plain_model(families: tuple[Family, ...]) -> Model:
    """The rivals are the same for every fit, and a model's layout takes as long to work out as a Newton step."""
    return Model(families)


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
    moves: dict[str, dict[str, Array]] = {rival.kind(mixture).name: columns | squares}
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


def _message(mixture: RivalFit, rival: RivalFit) -> str:
    families = rival.model.plain.families
    formulas = {effect.target: effect.design.formula for effect in rival.model.effects}
    asked: dict[str, object] = {"k": 1} if len(families) == 1 else {}
    if families[0] in FAMILIES.values() or isinstance(families[0], Spline):
        asked["family"] = families[0].name if len(families) == 1 else [each.name for each in families]
    asked |= {"spread": formulas["spread"]} if "spread" in formulas else {}
    right_side = rival.model.right_side
    if right_side and "hazard" in {*formulas, *mixture.model.layout.slopes}:
        asked["effects"] = right_side.effect.kind.effects
    terms = f' and "{right_side.effect.design.formula}" as the formula\'s right side' if right_side else ""
    doubted = "a cure fraction" if CURED in {*mixture.model.families} - {*families} else "several populations"
    return (
        f"One law fits as well as this mixture (AIC {rival.aic:.1f} against {mixture.aic:.1f}), which is thus no "
        f"proof of {doubted}. That law has {options_together(asked)}{terms}. Use it, or see whether the mixture beats "
        "it when it is given the same."
    )
