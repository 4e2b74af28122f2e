"""Checking a parametric model: its likelihood by R's d and p functions, and its maximum by survreg or a Newton step."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.typing import Array
from pymixcens.common.wording import listing
from pymixcens.diagnostics.zero_bounds import readings_differ
from pymixcens.families.custom.family import NumericalFamily
from pymixcens.model.constraints import full_name
from pymixcens.uncertainty.coefficients import coefficients_of
from r_compat._model import ModelInR
from r_compat._report import Findings
from r_compat._session import RError
from r_compat._survreg import stands_alone, survreg_of

_ESTIMATES, _ERRORS, _LIKELIHOOD = 1e-6, 1e-5, 1e-9  # relative; a likelihood needs no solver, so is tightest
_NUMERICAL_ERRORS = 1e-4  # optimHess takes finite differences
# R's Newton step rests on finite differences, so it is only good to this share of a standard error. The allowance is
# capped, so that an error of 1% always shows.
_NEWTON_STEP, _MOST_ALLOWED = 1e-4, 1e-3
_INTEGRALS, _INTEGRATED_ROWS = 1e-5, 10  # both sides integrate numerically, and R takes milliseconds for each row
_BY_FUNCTIONS, _BY_NEWTON = "d and p functions", "Newton step"
_ZERO_AS_GIVEN = (
    "R has each left of 0 as it was given, and takes it for a bound. We read it as left-censored, which differs for a "
    "law that can fail by time 0. To agree, give the bounds in a Surv formula, or leave those bounds empty."
)


@dataclass
class MixtureCheck:
    """One model on one sample. ``ours`` has the ``estimate`` of each name, and its ``se`` if there are any to check.

    A name may stand twice, where two tables report it.
    """

    findings: Findings
    given: ModelInR
    ours: pd.DataFrame

    def is_known_to_r(self) -> bool:
        """Say whether R has the families, and codes the formulas with our columns. If not, note why."""
        findings, given = self.findings, self.given
        if own := [family.name for family in given.families if isinstance(family, NumericalFamily)]:
            findings.unchecked["everything"] = f"R does not have the family {own[0]!r}."
            return False
        try:
            designs = given.designs
        except RError as error:
            findings.unchecked["everything"] = f"R's model.matrix does not take the formula. {error}"
            return False
        for effect in given.model.effects:
            findings.calls.append(f"model.matrix({effect.design.formula}), with treatment contrasts: {effect.target}")
            columns = designs[effect.target][1]
            if columns != list(effect.design.columns):
                findings.compare(f"columns of {effect.target}", True, False, "model.matrix", 0)
                findings.notes.append(f"R codes {effect.design.formula} with other columns: {listing(columns)}.")
                return False
        return True

    @cached_property
    def _in_r(self) -> Any:
        return self.given.ask("likelihood_of")

    def likelihood(self, loglik: float, posterior: Array) -> None:
        """Compare the log-likelihood and the posterior."""
        theirs, given = self._in_r, self.given
        self.findings.calls.append(f"{theirs['from'][0]}, with log = TRUE, summed over the components and the rows")
        self.findings.compare("loglik", loglik, theirs["loglik"], _BY_FUNCTIONS, _LIKELIHOOD, least=1)
        if readings_differ(given.model.laws(given.state), given.sample):
            self.findings.notes.append(_ZERO_AS_GIVEN)
        if given.model.k == 1:
            return
        ours, rows = posterior[given.has_units], given.rows
        is_integral = (rows["left"] < rows["right"]) & (rows["mode"] == 0) & given.competes
        is_integral &= given.sample._is_last[given.has_units]
        # A subject's rows all have the causes of its last.
        is_plain = ~(np.isin(rows["subject"], rows["subject"][is_integral]) if "subject" in rows else is_integral)
        plain = ours[is_plain], theirs["posterior"][is_plain]
        self.findings.compare("posterior", *plain, _BY_FUNCTIONS, _LIKELIHOOD, least=1)
        if is_integral.any():
            chosen = np.flatnonzero(is_integral)[:: -(-is_integral.sum() // _INTEGRATED_ROWS)]
            self.findings.calls.append(f"integrate, for the causes in {len(chosen)} of the censored rows")
            causes = given.ask("censored_causes", chosen + 1)
            self.findings.compare("posterior, censored", ours[chosen], causes, "integrate", _INTEGRALS, least=1)

    def maximum(self, loglik: float) -> None:
        """Compare the estimates and their errors with survreg's where it has them, and else with a Newton step's."""
        held = self._constraints()
        free = [name for name in self.ours.index.unique() if name not in held]
        done = self._by_survreg(loglik) if np.isfinite(self._in_r["loglik"][0]) else []
        remaining = [name for name in free if name not in done]
        # survreg finds one law's maximum. In a mixture it also agrees at a saddle, which only the curvature shows.
        if remaining or not stands_alone(self.given):
            self._by_newton(free, remaining)

    def _estimate(self, name: str, theirs: float, error: float, against: str, allowed_errors: float = 0.0) -> None:
        """Compare to a share of the value; or of its standard error, since a slope or a location may be near 0."""
        ours = self.ours.loc[[name], "estimate"]
        allowance = np.fmin(allowed_errors * error, _MOST_ALLOWED * abs(theirs))
        least = np.fmax(error, allowance / _ESTIMATES)
        self.findings.compare(name, ours, np.full(len(ours), theirs), against, _ESTIMATES, least=least)

    def _error(self, name: str, theirs: float, against: str, relative: float) -> None:
        if "se" in self.ours:
            ours = self.ours.loc[[name], "se"]
            self.findings.compare(f"se({name})", ours, np.full(len(ours), theirs), against, relative)

    def _constraints(self) -> set[str]:
        """Check that the fixed and the shared values are so, and return the names that have no error."""
        model, estimates = self.given.model, self.ours["estimate"].groupby(level=0).first()
        for j, stem, value in model.constraints.fixed:
            self._estimate(full_name(stem, j), value, _ESTIMATES, "fixed")
        for one, other in self.given.shared_pairs:
            self._estimate(other.name, estimates[one.name], _ESTIMATES, "shared")
        held = {
            entry.name for entry, is_held in zip(model.layout.entries, model.layout.is_held, strict=True) if is_held
        }
        is_still = ~self.ours.index.isin(model.names) & (self.ours.get("se", np.nan) == 0)  # a fixed value's intercept
        return held | set(self.ours.index[is_still] if model.constraints.fixed else ())

    def _by_survreg(self, loglik: float) -> list[str]:
        """Return the names that survreg, or the mean posterior, could check."""
        given, model, done, logliks = self.given, self.given.model, [], []
        alone = stands_alone(given)
        has_mean_weights = model.has_constant_weights and not (alone or model.constraints.hold_weights)
        for j in range(model.k):
            if has_mean_weights and not given.is_truncated:
                done.append(full_name("weight", j))
                self._estimate(done[-1], self._in_r["weights"][j], 0.0, "mean posterior")
            if fit := survreg_of(given, j, self._in_r["posterior"][:, j]):
                self.findings.calls.append(fit.call)
                values = {name: fit.values[name] for name in self.ours.index.unique() if name in fit.values}
                for name, (value, error) in values.items():
                    self._estimate(name, value, error, "survreg" if alone else "weighted survreg")
                for name, (_, error) in values.items() if alone else ():
                    self._error(name, error, "survreg", _ERRORS)
                done += values
                logliks.append(fit.loglik)
        if alone and len(logliks) == model.k:
            self.findings.compare("maximum loglik", loglik, sum(logliks), "survreg", _LIKELIHOOD, least=1)
        return done

    def _by_newton(self, names: list[str], estimates: list[str]) -> None:
        self.findings.calls.append("optimHess of that log-likelihood, for the standard errors and one Newton step")
        is_robust = "cluster" in self.given.rows
        self.findings.calls += ["the sandwich of that Hessian and each cluster's numerical score"] * is_robust
        try:
            found = self.given.ask("newton_step")
        except RError:  # the likelihood is not even finite close by
            found = {"concave": [False]}
        self.findings.compare("curvature of a maximum", True, found["concave"][0], "optimHess", 0)
        if not found["concave"][0]:
            self.findings.notes.append("R's log-likelihood is flat or rises in some direction: this is no maximum.")
            return
        theirs = self._by_name(found["estimate"], found["error"])
        for name in estimates:
            self._estimate(name, *theirs[name], _BY_NEWTON, _NEWTON_STEP)
        for name in names:
            self._error(name, theirs[name][1], "sandwich" if is_robust else "optimHess", _NUMERICAL_ERRORS)

    def _by_name(self, estimates: Array, errors: Array) -> dict[str, tuple[float, float]]:
        """Read R's two tables, (k, depth, 2): the linked parameters, and the coefficients."""
        model, both = self.given.model, np.stack([estimates, errors], axis=-1)
        found = {each.name: tuple(both[each.component, each.place, 1]) for each in coefficients_of(model)}
        for entry in model.layout.entries:
            value, error = both[entry.component, entry.column, 0]
            found[entry.name] = (value, error) if entry.kind == "real" else (np.exp(value), np.exp(value) * error)
        return found
