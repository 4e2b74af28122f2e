"""Checking a parametric mixture: its likelihood by R's d and p functions, and its maximum by survreg."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.typing import Array
from pymixcens.families.component import Component
from pymixcens.families.custom import NumericalFamily
from pymixcens.families.mixture import Mixture
from pymixcens.inference.zero_bounds import readings_differ
from pymixcens.parametric.model import Model
from pymixcens.samples.lifetimes import Lifetimes
from r_compat._parameters import SURVREG_NAMES, from_survreg, to_survreg
from r_compat._report import Findings
from r_compat._session import RError, ask
from r_compat._values import text

_ESTIMATES, _ERRORS, _LIKELIHOOD = 1e-6, 1e-5, 1e-9  # relative; a likelihood needs no solver, so is tightest
_NUMERICAL_ERRORS = 1e-4  # optimHess takes finite differences
# R's Newton step rests on finite differences, so it is only good to this share of a standard error. The allowance is
# capped, so that an error of 1% always shows.
_NEWTON_STEP, _MOST_ALLOWED = 1e-4, 1e-3
_NEGLIGIBLE_SHARE = 1e-14  # survreg refuses weights of 0, and overflows on rows far in a component's tail
_BY_FUNCTIONS, _BY_NEWTON = "d and p functions", "Newton step"
_ZERO_AS_GIVEN = (
    "R has each left of 0 as it was given, and takes it for a bound. We read it as left-censored, which differs for a "
    "law that can fail by time 0. To agree, give the bounds in a Surv formula, or leave those bounds empty."
)


@dataclass
class MixtureCheck:
    """One mixture on one sample. ``errors`` are our standard errors by name, if there are any to check."""

    findings: Findings
    mixture: Mixture
    sample: Lifetimes
    errors: pd.Series | None = None

    @property
    def unknown_to_r(self) -> list[str]:
        """The user's own families."""
        return [each.family for each in self.mixture.components if isinstance(each._family, NumericalFamily)]

    @cached_property
    def _rows(self) -> dict[str, Array]:
        """The rows as the user gave them: a left of 0 is a bound to R, however we read it."""
        sample = self.sample
        left = np.where(sample._has_unsaid_zero, 0.0, sample._lower)
        columns = {"left": left, "right": sample.right, "count": sample.count, "entry": sample.entry}
        return {name: column[sample.count > 0].astype(float) for name, column in columns.items()}

    @cached_property
    def _model(self) -> dict[str, Any]:
        components = self.mixture.components
        return {
            "weights": self.mixture.weights,
            "families": text(each.family for each in components),
            "parameters": [np.array(list(each.params.values())) for each in components],
            "positive": [np.array(each._family.positive, dtype=bool) for each in components],
            "steps": [_steps(each) for each in components],
        }

    @cached_property
    def _in_r(self) -> Any:
        return ask("likelihood_of", self._model, self._rows)

    @cached_property
    def _estimates(self) -> pd.DataFrame:
        """Each weight and parameter, with a size for those that may be near 0: a location has its spread."""
        found = []
        for weight, component in zip(self.mixture.weights, self.mixture.components, strict=True):
            found.append((weight, 0.0))
            found += zip(component.params.values(), _steps(component), strict=True)
        return pd.DataFrame(found, index=Model.of(self.mixture).names, columns=["value", "least"])

    def likelihood(self, loglik: float, posterior: Array) -> None:
        """Compare the log-likelihood and the posterior."""
        theirs = self._in_r
        self.findings.calls.append(f"{theirs['from'][0]}, with log = TRUE, summed over the components and the rows")
        self.findings.compare("loglik", loglik, theirs["loglik"], _BY_FUNCTIONS, _LIKELIHOOD, least=1)
        if readings_differ(self.mixture, self.sample):
            self.findings.notes.append(_ZERO_AS_GIVEN)
        if len(self.mixture.components) > 1:
            ours = posterior[self.sample.count > 0]
            self.findings.compare("posterior", ours, theirs["posterior"], _BY_FUNCTIONS, _LIKELIHOOD, least=1)

    def maximum(self, loglik: float) -> None:
        """Compare the estimates and their errors with survreg's where it has them, and else with a Newton step's."""
        components, done = self.mixture.components, list[str]()
        if not self.sample.is_truncated and np.isfinite(self._in_r["loglik"][0]):
            for j, component in enumerate(components):
                if len(components) > 1:
                    self._estimate(f"weight_{j + 1}", self._in_r["weights"][j], "mean posterior")
                done += [f"weight_{j + 1}", *self._by_survreg(j, component, loglik)]
        is_mixture = len(components) > 1
        names = [name for name in self._estimates.index if is_mixture or name != "weight_1"]
        remaining = [name for name in names if name not in done]
        # survreg finds one law's maximum. In a mixture it also agrees at a saddle, which only the curvature shows.
        if remaining or is_mixture:
            self._by_newton(names, remaining)

    def _estimate(self, name: str, theirs: float, against: str, allowance: float = 0.0) -> None:
        ours, least = self._estimates.loc[name]
        size = max(abs(ours), least) or 1.0  # a weight may be 0
        relative = float(np.clip(allowance / size, _ESTIMATES, _MOST_ALLOWED))
        self.findings.compare(name, ours, theirs, against, relative, least=least)

    def _by_survreg(self, j: int, component: Component, loglik: float) -> list[str]:
        """Return the names that survreg could check."""
        if component.family not in SURVREG_NAMES:
            return []
        left, right, share = self._rows["left"], self._rows["right"], self._in_r["posterior"][:, j]
        used, alone = share > _NEGLIGIBLE_SHARE, len(self.mixture.components) == 1
        if component.family != "normal":
            used &= (left > 0) | np.isfinite(right)  # survival to time 0 tells nothing
            left = np.where(left > 0, left, -np.inf)  # the same to this law, and survreg refuses a bound of 0
            if (right[used] == 0).any():
                return []
        ours = to_survreg(component)
        start = np.array([ours["intercept"], np.log(ours["scale"])][: len(component.params)])
        weights = (self._rows["count"] * share)[used]
        try:
            fit = ask("survreg_fit", left[used], right[used], weights, ours["dist"], start, alone)
        except RError:
            return []
        if not fit["converged"][0]:
            return []
        self.findings.calls.append(fit["call"][0])
        theirs = from_survreg(ours["dist"], fit["intercept"][0], fit["scale"][0]).params
        errors, against = _survreg_errors(theirs, fit["variance"]), "survreg" if alone else "weighted survreg"
        for name, value in theirs.items():
            self._estimate(f"{name}_{j + 1}", value, against)
        if alone and self.errors is not None:
            for name, error in errors.items():
                self.findings.compare(f"se({name}_1)", self.errors[f"{name}_1"], error, against, _ERRORS)
        if alone:
            self.findings.compare("maximum loglik", loglik, fit["loglik"], "survreg", _LIKELIHOOD, least=1)
        return [f"{name}_{j + 1}" for name in theirs]

    def _by_newton(self, names: list[str], estimates: list[str]) -> None:
        self.findings.calls.append("optimHess of that log-likelihood, for the standard errors and one Newton step")
        try:
            found = ask("newton_step", self._model, self._rows)
        except RError:  # the likelihood is not even finite close by
            found = {"concave": [False]}
        self.findings.compare("curvature of a maximum", True, found["concave"][0], "optimHess", 0)
        if not found["concave"][0]:
            self.findings.notes.append("R's log-likelihood is flat or rises in some direction: this is no maximum.")
            return
        theirs = pd.DataFrame({name: found[name] for name in ("estimate", "error")}, index=self._estimates.index)
        for name in estimates:
            value, error = theirs.loc[name]
            self._estimate(name, value, _BY_NEWTON, _NEWTON_STEP * error)
        if self.errors is not None:
            for name in names:
                error = theirs["error"][name]
                self.findings.compare(f"se({name})", self.errors[name], error, "optimHess", _NUMERICAL_ERRORS)


def _steps(component: Component) -> Array:
    """Return a moderate change in each parameter that may be negative, and 0 for the others."""
    family = component._family
    return np.where(family.positive, 0.0, family.units(component._theta) @ np.abs(family.basis))


def _survreg_errors(params: dict[str, float], variance: Array) -> dict[str, float]:
    """Return the standard errors of our parameters from the variance of survreg's intercept and log scale."""
    errors = np.sqrt(np.diag(variance))
    if "rate" in params:
        return {"rate": params["rate"] * errors[0]}
    if "shape" in params:
        return {"shape": params["shape"] * errors[1], "scale": params["scale"] * errors[0]}
    location, spread = params
    return {location: errors[0], spread: params[spread] * errors[1]}
