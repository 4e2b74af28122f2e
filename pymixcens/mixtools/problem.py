"""A mixtools call, or its result, in the terms of :func:`pymixcens.fit`: the data and the model, and the estimates."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.typing import Array
from pymixcens.distributions.mixture import Mixture
from pymixcens.errors import OptionError
from pymixcens.fitting.search.start_plans import Regressions
from pymixcens.model.model import Model

# The family that each parametric function fits, and R's names for its parameters, in the order of R's arguments.
FITTED_LAWS = {
    "expRMM_EM": ("exponential", {"rate": "rate"}),
    "weibullRMM_SEM": ("weibull", {"shape": "shape", "scale": "scale"}),
    "normalmixEM": ("normal", {"mean": "mu", "sd": "sigma"}),
    "gammamixEM": ("gamma", {"shape": "alpha", "scale": "beta"}),
    "regmixEM": ("normal", {"mean": "beta", "sd": "sigma"}),
}
_MARGIN = 0.5  # of the data's range. Much further from 0, every normal law is narrow enough to be doubted as a spike


@dataclass(frozen=True)
class Estimates:
    """The parameters go by our names. ``slopes`` is (k, covariates), and the mean is then the intercept."""

    family: str
    weights: Array
    parameters: Mapping[str, Array]
    slopes: Array

    @classmethod
    def of_row(cls, model: Model, natural: Array) -> "Estimates":
        """``natural`` is a row of the model's weights, parameters and slopes."""
        family, (weights, *columns) = model.plain.families[0], natural.reshape(model.k, -1).T
        slopes = np.reshape(columns[family.size :], (-1, model.k)).T
        return cls(family.name, weights, dict(zip(family.parameters, columns, strict=False)), slopes)

    def moved(self, shift: float) -> "Estimates":
        return replace(self, parameters={**self.parameters, "mean": self.parameters["mean"] + shift}) if shift else self

    def as_named_by(self, function: str) -> dict[str, Array]:
        """Return the weights and the parameters under the names that a function of R gives them."""
        return {"lambda": self.weights} | {its: self.parameters[ours] for ours, its in FITTED_LAWS[function][1].items()}

    def coefficients(self, intercept: int | None) -> Array:
        """Return R's ``beta``, for a design matrix with its column of ones in this place."""
        return self.slopes.T if intercept is None else np.insert(self.slopes.T, intercept, self.parameters["mean"], 0)

    @property
    def law(self) -> Mixture:
        rows = pd.DataFrame(self.parameters).to_dict("records")
        return Mixture(self.weights / self.weights.sum(), [(self.family, row) for row in rows])

    @property
    def start(self) -> Mixture | Regressions:
        return Regressions(self.law, tuple(map(tuple, self.slopes.tolist()))) if self.slopes.size else self.law


@dataclass(frozen=True)
class Problem:
    """``x`` is (rows, covariates), without an intercept."""

    family: str
    y: Array
    d: Array
    x: Array
    shared: tuple[str, ...] = ()
    fixed: Mapping[str, float] = field(default_factory=dict)

    @property
    def shift(self) -> float:
        """What makes normal data lifetimes. It moves with them, so that their origin changes no result."""
        return float(_MARGIN * (np.ptp(self.y) or 1.0) - self.y.min()) if self.family == "normal" else 0.0

    @property
    def covariates(self) -> list[str]:
        return ["x"] if self.x.shape[1] == 1 else [f"x{place + 1}" for place in range(self.x.shape[1])]

    def options(self, shift: float, k: int) -> dict[str, Any]:
        """Return the arguments of `fit`, or of `bootstrap_lrt`, for the data plus ``shift``."""
        fixed = {name: value + shift * name.startswith("mean") for name, value in self.fixed.items()}
        shared = [*self.shared, *self.covariates * ("mean" in self.shared)]
        found = {"family": self.family, "shared": shared if shared and k > 1 else None, "fixed": fixed or None}
        if not self.covariates:
            return found | {"time": self.y + shift, "event": self.d}
        data = pd.DataFrame(self.x, columns=self.covariates).assign(y=self.y + shift, d=self.d)
        return found | {"time": f"Surv(y, d) ~ {' + '.join(self.covariates)}", "data": data}


def without_intercept(x: Array) -> tuple[int | None, Array]:
    """Return the place of a design matrix's column of ones, if it has one, and its other columns."""
    ones = np.flatnonzero((x == 1).all(axis=0))
    return (int(ones[0]), np.delete(x, ones[0], axis=1)) if len(ones) else (None, x)


def regression_terms(x: Array, beta: Array) -> tuple[Array, Array]:
    """Part R's ``beta``, (columns of x, k), into the intercepts and the slopes."""
    place, _ = without_intercept(x)
    return (np.zeros(beta.shape[1]), beta.T) if place is None else (beta[place], np.delete(beta, place, axis=0).T)


def estimates_in(result: Mapping[str, Any]) -> Estimates:
    """Read the fields of a parametric result. R keeps a value that the components share only once."""
    function, weights = result["ft"], np.atleast_1d(result["lambda"])
    if function not in FITTED_LAWS:
        raise OptionError(f"A result of {function} has no parameters for a fit. Give one of {', '.join(FITTED_LAWS)}.")
    (family, names), k, values = FITTED_LAWS[function], len(weights), dict(result)
    slopes = np.empty((k, 0))
    if function == "gammamixEM":
        values["alpha"], values["beta"] = np.asarray(result["gamma.pars"])
    if function == "regmixEM":
        x = np.asarray(result["x"], dtype=np.float64)
        beta = np.asarray(result["beta"]).reshape(x.shape[1], -1) * np.ones(k)
        values["beta"], slopes = regression_terms(x, beta)
    if family == "normal":
        values["sigma"] = result["sigma"] * np.asarray(result.get("scale", 1.0))
    return Estimates(family, weights, {ours: values[its] * np.ones(k) for ours, its in names.items()}, slopes)


def problem_in(result: Mapping[str, Any]) -> Problem:
    """Return what was fitted. A parameter with the very same value in every component was shared."""
    found, is_regression = estimates_in(result), result["ft"] == "regmixEM"
    k, y = len(found.weights), np.asarray(result["y" if is_regression else "x"], dtype=np.float64).ravel()
    intercept, x = (
        without_intercept(np.asarray(result["x"], dtype=np.float64)) if is_regression else (0, np.empty((len(y), 0)))
    )
    fixed = {} if intercept is not None else through_origin(k)
    for name in ("mean", "sd"):
        fixed |= fixed_values(name, result.get(f"{name}.constr", ()))
    terms = {
        name: np.column_stack([each, found.slopes]) if name == "mean" else each
        for name, each in found.parameters.items()
    }
    shared = [name for name, each in terms.items() if k > 1 and not np.ptp(each, axis=0).any()]
    shared = [name for name in shared if is_regression or f"{name}_1" not in fixed]
    return Problem(found.family, y, np.asarray(result.get("d", np.ones(len(y)))), x, tuple(shared), fixed)


def through_origin(k: int) -> dict[str, float]:
    return {f"mean_{j + 1}": 0.0 for j in range(k)}


def fixed_values(name: str, constraints: Any) -> dict[str, float]:
    """``constraints`` has a number, or NaN, for each component."""
    return {f"{name}_{j + 1}": float(each) for j, each in enumerate(constraints) if not np.isnan(each)}
