"""The forms in which a study takes its estimators."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pymixcens.api.fit import checked_problem, fit, fitting
from pymixcens.common.options import refuse_unused
from pymixcens.distributions.component import Component
from pymixcens.errors import OptionError
from pymixcens.fitting.together import Work
from pymixcens.reading.lifetimes import Lifetimes

_MAY_BE_MAPPINGS = {"start", "family"}  # options whose values could be mistaken for estimators


@dataclass(frozen=True)
class Estimator:
    """A user's function, or else options of :func:`pymixcens.fit`."""

    function: Callable[..., Any] | None
    options: Mapping[str, Any]
    takes_seed: bool

    @property
    def searches(self) -> bool:
        """Whether its time goes to the search, which samples can share."""
        return self.function is None and self.options.get("method", "em") == "em"

    def __call__(self, sample: Lifetimes, rng: np.random.Generator) -> Work[Any]:
        if self.function is None:
            return (yield from fitting(*checked_problem(sample, **self.options), rng))
        return self.function(sample, **({"seed": rng} if self.takes_seed else {}))


def as_estimators(given: Any, components: Sequence[Component]) -> dict[str, Estimator]:
    """Return estimators by name. ``components`` are the truth's, whose model is fitted unless another is named."""
    if given is None or callable(given) or _is_options(given):
        given = [{} if given is None else given]
    if isinstance(given, list | tuple):
        names = [_default_name(each) for each in given]
        given = {
            name if names.count(name) == 1 else f"{name} {place + 1}": each
            for place, (name, each) in enumerate(zip(names, given, strict=True))
        }
    if not isinstance(given, Mapping) or not given or not all(isinstance(name, str) for name in given):
        raise OptionError(
            f'estimators must be like {{"EM": {{}}, "St-EM": {{"method": "stem"}}, "mine": function}}, not {given!r}.'
        )
    return {name: _as_estimator(name, each, components) for name, each in given.items()}


def _is_options(given: object) -> bool:
    if not isinstance(given, Mapping):
        return False
    return set(given) <= _MAY_BE_MAPPINGS or not any(
        isinstance(value, Mapping) or callable(value) for name, value in given.items() if name not in _MAY_BE_MAPPINGS
    )


def _default_name(given: object) -> str:
    if isinstance(given, Mapping):
        return str(given.get("method", "em"))
    return str(getattr(getattr(given, "func", given), "__name__", "estimator")).replace("<lambda>", "estimator")


def _as_estimator(name: str, given: object, components: Sequence[Component]) -> Estimator:
    if callable(given):
        return Estimator(given, {}, _takes_seed(given))
    if not isinstance(given, Mapping):
        raise OptionError(f"Estimator {name!r} must be a function or a mapping of options of fit, not {given!r}.")
    for option in given:
        if option not in {*inspect.signature(fit).parameters, "rounded"} or option in {"time", "event"}:
            raise OptionError(f"Estimator {name!r} has {option!r}, which is not an option of pymixcens.fit.")
    of_the_study = {key: given.get(key) for key in ("seed", "n_jobs", "progress")}
    refuse_unused("to one estimator, but to the study", **of_the_study)
    return Estimator(None, {**_true_model(name, given, components), **given}, takes_seed=True)


def _true_model(name: str, given: Mapping[str, Any], components: Sequence[Component]) -> dict[str, Any]:
    """Return the family and k to fit, as far as the options leave them open."""
    if "family" in given:
        return {"k": len(components)} if components and not isinstance(given["family"], list | tuple) else {}
    families = [each._family for each in components]
    if len({each.family for each in components}) == 1:
        return {"family": families[0], "k": len(families)}
    if not families or given.get("k", len(families)) != len(families):
        raise OptionError(f'The truth does not say which family estimator {name!r} should fit. Give it a "family".')
    return {"family": families}


def _takes_seed(function: Callable[..., Any]) -> bool:
    try:
        return "seed" in inspect.signature(function).parameters and "seed" not in getattr(function, "keywords", {})
    except ValueError:  # some built-in functions have no signature
        return False
