"""Finite mixtures of lifetime distributions under censoring."""

from importlib import import_module
from typing import Any

from pymixcens._version import __version__

_HOMES = {
    "errors": "PymixcensError DataError OptionError FitError MissingDependencyError PymixcensWarning DataWarning "
    "FitWarning ConvergenceWarning BoundaryWarning DegenerateWarning",
    "samples.lifetimes": "Lifetimes",
    "families.mixture": "Mixture",
    "families.component": "Component",
    "families.custom": "CustomFamily",
    "parametric.start_plans": "Split RandomStarts",
    "results.mixture_fit": "MixtureFit",
    "results.semiparametric_fit": "SemiparametricFit",
    "results.shifted_exponential_fit": "ShiftedExponentialFit",
    "results.loading": "load",
    "_fit": "fit",
    "_curves": "kaplan_meier nelson_aalen kernel_hazard",
    "_fit_semiparametric": "fit_semiparametric",
    "_fit_shifted_exponential": "fit_shifted_exponential",
    "_select": "select",
    "_lrt": "bootstrap_lrt",
    "_study": "study",
    "_compare": "plot_comparison",
    "io.read": "read",
}
__all__ = ["__version__"]


def __getattr__(name: str) -> Any:
    if name in {"schemes", "datasets", "mixtools"}:
        return import_module(f"pymixcens.{name}")
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"pymixcens.{home}"), name)
    raise AttributeError(f"module 'pymixcens' has no attribute {name!r}")
