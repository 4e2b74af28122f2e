"""Checking what a fit asks for beyond its families: covariates, fixed and shared parameters, and modes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from pymixcens.api.knots import spline_for
from pymixcens.common.options import one_of
from pymixcens.common.typing import Array
from pymixcens.common.wording import listing, option
from pymixcens.errors import DataError, OptionError
from pymixcens.families.base import Family
from pymixcens.families.moved import Extended
from pymixcens.families.point_masses import CURED, DEAD_ON_ARRIVAL
from pymixcens.families.spline import UNPLACED
from pymixcens.model.constraints import Constraints, Fixed, full_name
from pymixcens.model.effect_kinds import KINDS, RIGHT_SIDES
from pymixcens.model.effects import Effect, with_effects
from pymixcens.model.layout import Entry
from pymixcens.model.model import COMBINATIONS, Model
from pymixcens.reading.formulas.design import Design
from pymixcens.reading.formulas.right_side import covariates_of, variables_in, variables_of
from pymixcens.samples.background import refuse_background
from pymixcens.samples.sample import Sample
from pymixcens.samples.subjects import joined
from pymixcens.uncertainty.coefficients import INTERCEPT, coefficients_of

_WEIGHT_ROUNDING = 1e-9
_PARAMETER = "parameter:"


def formulas_of(**given: object) -> dict[str, str]:
    """Return the right sides that were given, by what they move."""
    for target, formula in given.items():
        if not isinstance(formula, str | None):
            raise OptionError(
                f'{option(target)} takes the right side of a formula, such as "~ age + sex", not {formula!r}.'
            )
    return {target: formula for target, formula in given.items() if isinstance(formula, str) and variables_in(formula)}


@dataclass(frozen=True)
class Structure:
    """What all the models that are fitted to one sample in one call have in common."""

    sample: Sample  # with its predictors, and with each subject's episodes joined
    effects: tuple[Effect, ...]
    knots: object = None

    @classmethod
    def of(
        cls, sample: Sample, formulas: Mapping[str, str], effects: str = "time", knots: object = None
    ) -> "Structure":
        target = RIGHT_SIDES[one_of("effects", effects, RIGHT_SIDES)].name
        every = ({target: sample._right_side} if sample._right_side else {}) | dict(formulas)
        if sample._id is not None:
            names = [] if sample._covariates is None else list(sample._covariates.columns)
            sample = joined(sample, variables_of(*covariates_of(every.values(), names)))
        return cls(*with_effects(sample, _columns_by_target(sample, every)), knots)

    def model(self, laws: Model, combine: str = "mixture", shared: object = None, fixed: object = None) -> Model:
        """Return the model of these laws. One law alone has no weights to move, and nothing to share."""
        families = tuple(spline_for(self.sample, self.knots) if each is UNPLACED else each for each in laws.families)
        for effect in self.effects:
            families = tuple(map(effect.kind.prepared, families))
        combination = COMBINATIONS[one_of("combine", combine, COMBINATIONS)]
        model = Model(families, effects=self.effects, modes=self.sample.modes, combination=combination)
        for effect in self.effects:
            effect.kind.check([families[j] for j in model.failing], combination)
        _check_modes(model, self.sample)
        _check_cure(model, self.sample)
        _check_background(model, self.sample)
        if shared is None and fixed is None:
            return model
        return replace(model, constraints=Constraints(_fixed_of(model, fixed), _shared_of(model, shared)))


def _columns_by_target(sample: Sample, formulas: Mapping[str, str]) -> Iterator[tuple[str, Design, Array]]:
    for target, formula in ((target, formulas[target]) for target in KINDS if target in formulas):
        if sample._covariates is None:
            raise DataError(f"{option(target, formula)} needs covariates, and the sample has none.")
        design = Design.of(formula, sample._covariates, sample._labels, sample.count)
        if design.columns:
            yield target, design, design.matrix(sample._covariates, sample._labels)


def refuse_for_one_law(model: Model, **options: object) -> None:
    """Refuse the options that need several components."""
    for name, value in options.items():
        if value is not None and model.k == 1:
            raise OptionError(
                f"{option(name, value)} needs at least two components. Raise k, or for a cure fraction give "
                'family=["weibull", "cured"].'
            )


def _check_modes(model: Model, sample: Sample) -> None:
    model.combination.check(model.plain.families)
    if sample._has_failures_at_zero and not model.combination.takes([DEAD_ON_ARRIVAL]):
        raise DataError(
            f"{option('combine', model.combination.name)} cannot take failures at time 0. Remove them, or fit a "
            'mixture with "dead_on_arrival".'
        )
    if sample._mode is None:
        return
    if len(model.failing) < len(sample.modes):
        raise OptionError(
            f"The sample has {len(sample.modes)} modes ({listing(sample.modes)}), and each needs a law of its own, but "
            f"the model has {len(model.failing)}. Raise k, or leave {option('mode')} out to treat all failures alike."
        )
    if model.has_mass_at_zero:
        raise OptionError(f'{option("mode")} does not go with "dead_on_arrival", which is no mode. Leave one out.')


def _check_cure(model: Model, sample: Sample) -> None:
    if CURED in model.families and sample.cutoff is not None and np.isfinite(sample.cutoff[sample.count > 0]).all():
        raise DataError(
            f"Every unit has a finite {option('cutoff')}, and is in the sample only because it failed, so the sample "
            'says nothing of the share that is "cured". Leave "cured" out, which gives the law of those that fail, or '
            "add units that were not truncated."
        )


def _check_background(model: Model, sample: Sample) -> None:
    if sample.background is None:
        return
    if sample.cutoff is not None:
        refuse_background(sample, f"A {option('cutoff')}")
    if model.has_causes:
        raise OptionError(
            f"{option('background')} is for deaths whose cause is not known, so it does not go with known or competing "
            "modes. Leave it out, and give the other causes a mode of their own."
        )


def _refuse_intercept(model: Model, name: object) -> None:
    """Refuse an intercept of coefficients(), and name the parameters of summary() that it stands for."""
    for each in coefficients_of(model):
        if each.column == INTERCEPT and each.name == name:
            family = model.families[each.component]
            moved = _parameters_behind(family, each.place - 1) if each.kind.moves_laws else ["weight"]
            raise OptionError(
                f"{option('fixed')} takes the names in summary(), and {name} is one of coefficients(). Fix "
                f"{listing([full_name(stem, each.component) for stem in moved])} instead, on the scale that summary() "
                "shows."
            )


def _parameters_behind(family: Family, coordinate: int) -> list[str]:
    """Return the named parameters that together set one coordinate of ``theta``."""
    parts = np.linalg.inv(family.basis)[:, coordinate]
    return [name for name, part in zip(family.parameters, parts, strict=True) if not np.isclose(part, 0)]


def _refuse_moving_parameter(model: Model, name: str, entry: Entry) -> None:
    family = model.families[entry.component]
    if not isinstance(family, Extended) or not 0 < entry.column <= model.width:
        return
    if family.moves(entry.stem):
        raise OptionError(
            f"Covariates change the {entry.stem} of a {family.name} law, so {name} cannot be fixed or shared beside "
            "them. Its slopes can."
        )


def _fixed_of(model: Model, fixed: Any) -> tuple[Fixed, ...]:
    if fixed is None:
        return ()
    if not isinstance(fixed, Mapping):
        raise OptionError(
            f'{option("fixed")} takes values by their names in summary(), as in {{"shape_1": 2}}, not {fixed!r}.'
        )
    entries = {entry.name: entry for entry in model.layout.entries if entry.kind != "weight" or model.k > 1}
    found = []
    for name, value in fixed.items():
        _refuse_intercept(model, name)
        entry = entries[one_of("fixed", name, entries)]
        _refuse_moving_parameter(model, name, entry)
        low, high = {"weight": (0, 1), "positive": (0, np.inf), "real": (-np.inf, np.inf)}[entry.kind]
        if isinstance(value, bool) or not isinstance(value, Real) or not low < float(value) < high:
            raise OptionError(f"{name} must be fixed at a number between {low:g} and {high:g}, not at {value!r}.")
        found.append(Fixed(entry.component, entry.stem, float(value)))
    return (*found, *_last_weight(model, found))


def _last_weight(model: Model, fixed: Sequence[Fixed]) -> list[Fixed]:
    """Return the weight that the fixed ones leave. One weight among several free ones is not linear in the log odds."""
    weights = {each.component: each.value for each in fixed if each.stem == "weight"}
    left, others = 1 - sum(weights.values()), [j for j in range(model.k) if j not in weights]
    if weights and len(others) > 1:
        raise OptionError(f"Fix all {model.k} weights, all but one, or none: {len(weights)} alone cannot be held.")
    if weights and (left <= 0 if others else abs(left) > _WEIGHT_ROUNDING):
        raise OptionError(f"The fixed weights add up to {1 - left:g}, but those of all components must add up to 1.")
    return [Fixed(j, "weight", left) for j in others if weights]


def _shared_of(model: Model, shared: Any) -> tuple[str, ...]:
    names = [] if shared is None else [shared] if isinstance(shared, str) else shared
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise OptionError(
            f'{option("shared")} takes a list of parameters or covariates, as in ["shape", "age"], not {shared!r}.'
        )
    slopes, stems = _slopes_by_name(model), []
    parameters = _parameters_by_name(model, slopes)
    choices = slopes | parameters
    for name in names:
        if name in slopes and name in parameters:
            raise OptionError(
                f"{name} is both a parameter and a covariate, so {option('shared')} cannot tell which is meant. Write "
                f"{_PARAMETER + name!r} for the parameter, or {listing(slopes[name])} for the slopes."
            )
        own = choices[one_of("shared", name, choices)]
        entries = [entry for entry in model.layout.entries if entry.stem in own]
        if len({entry.component for entry in entries}) < 2 <= model.k:
            raise OptionError(
                f"Only one component has {name}, so it cannot be shared. Leave it out of {option('shared')}."
            )
        if len({entry.kind for entry in entries}) > 1:
            raise OptionError(f"{name} must be positive in one family but not in another, so it cannot be shared.")
        for entry in entries:
            _refuse_moving_parameter(model, name, entry)
        stems += own
    return tuple(dict.fromkeys(stems))


def _slopes_by_name(model: Model) -> dict[str, list[str]]:
    """Return the stems that each name stands for: a variable or log(x) in any term, or one term or column."""
    terms: dict[str, list[str]] = {}
    variables: dict[str, list[str]] = {}
    for effect in (each.effect for each in model.moving):
        for stem, column, term in zip(effect.stems, effect.design.columns, effect.design.terms, strict=True):
            for name in dict.fromkeys([term, column, stem, f"{effect.target}:{term}"]):
                terms.setdefault(name, []).append(stem)
            for name in dict.fromkeys([*variables_in(f"~ {term}"), *term.split(":")]):
                variables.setdefault(name, []).append(stem)
    return terms | variables


def _parameters_by_name(model: Model, slopes: Mapping[str, list[str]]) -> dict[str, list[str]]:
    """One that is named like a covariate gets a second spelling."""
    stems = [each.stem for each in model.layout.entries if 0 < each.column <= model.width]
    return {stem: [stem] for stem in stems} | {_PARAMETER + stem: [stem] for stem in stems if stem in slopes}
