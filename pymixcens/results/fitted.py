"""The core of a parametric fit: its numbers, its tables and its report."""

from collections.abc import Mapping
from dataclasses import fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.options import number_between
from pymixcens.common.typing import Array
from pymixcens.errors import Status
from pymixcens.families.base import Part
from pymixcens.families.component import Component
from pymixcens.families.distribution import Distribution
from pymixcens.families.mixture import Mixture
from pymixcens.inference.chain_error import averaged_covariance
from pymixcens.inference.louis import fractions_missing, louis
from pymixcens.inference.wald import covariance_of, errors_of, kinds_of_names, linked, natural_jacobian, wald
from pymixcens.parametric.likelihood import loglik
from pymixcens.parametric.model import Model
from pymixcens.parametric.rows import rows_of
from pymixcens.parametric.search import Maximum
from pymixcens.parametric.settling import batch_means_error
from pymixcens.parametric.solve import Settings, Solution
from pymixcens.parametric.starts import is_idle
from pymixcens.results.report import Report, Reported
from pymixcens.samples.lifetimes import Lifetimes

_UNUSED = {"em": ("burn_in", "averaged"), "stem": ("tol", "accelerate")}
_CLOSE_RIVAL = 2.0
_VAGUE = 1.0  # a standard error, in logs or logits, whose 95% interval spans a factor of 50


class Fitted(Reported, Distribution):
    """Everything here follows from five plain records, which are all that a saved fit needs."""

    sample: Lifetimes
    _model: Model
    _settings: Settings
    _solution: Solution
    _seed: int | None

    def __init__(
        self, sample: Lifetimes, model: Model, settings: Settings, solution: Solution, seed: int | None
    ) -> None:
        self.__setstate__(
            {"sample": sample, "_model": model, "_settings": settings, "_solution": solution, "_seed": seed}
        )

    @cached_property
    def distribution(self) -> Mixture:
        """The fitted mixture."""
        return self._model.mixture(self._solution.state)

    @property
    def weights(self) -> Array:
        """Each component's share of the population."""
        return self.distribution.weights

    @property
    def components(self) -> tuple[Component, ...]:
        """The fitted laws. Those of one family are in order of median, unless ``start`` set the order."""
        return self.distribution.components

    @property
    def k(self) -> int:
        """The number of components."""
        return self._model.k

    @property
    def loglik(self) -> float:
        """The log-likelihood at the returned parameters, on the time scale, as survreg reports it."""
        return self._solution.loglik

    @property
    def status(self) -> Status:
        """``"ok"``, ``"not_converged"``, ``"boundary"`` or ``"degenerate"``."""
        return self._solution.verdict.status

    @property
    def message(self) -> str:
        """Why the status is not ``"ok"``, and what to try; empty if it is."""
        return self._solution.verdict.message

    @property
    def n_iter(self) -> int:
        """The number of iterations in ``trace``."""
        return len(self._solution.path) - 1

    @property
    def n_parameters(self) -> int:
        """The number of free parameters, weights included."""
        return self._model.size

    @property
    def aic(self) -> float:
        """Akaike's criterion; lower is better."""
        return 2 * self.n_parameters - 2 * self.loglik

    @property
    def aicc(self) -> float:
        """Akaike's criterion corrected for small samples; infinite if the units are too few for it."""
        spare = self.sample.n_units - self.n_parameters - 1
        return self.aic + 2 * self.n_parameters * (self.n_parameters + 1) / spare if spare > 0 else np.inf

    @property
    def bic(self) -> float:
        """Schwarz's criterion, with n the number of units; lower is better."""
        return self.n_parameters * float(np.log(self.sample.n_units)) - 2 * self.loglik

    @property
    def options(self) -> Mapping[str, Any]:
        """The options that applied, defaults included. ``seed`` is None if it was not a number."""
        given = {each.name: getattr(self._settings, each.name) for each in fields(self._settings)}
        used = {name: value for name, value in given.items() if name not in _UNUSED[self._settings.method]}
        return {"family": [family.name for family in self._model.families], **used, "seed": self._seed}

    @property
    def posterior(self) -> pd.DataFrame:
        """Each row's probability of belonging to each component, in the sample's order and with its index."""
        return self._posterior.copy()

    @cached_property
    def _posterior(self) -> pd.DataFrame:
        return self.distribution.posterior(self.sample)

    @property
    def labels(self) -> pd.Series:
        """Each row's most probable component, numbered from 1 like the columns of ``posterior``."""
        return pd.Series(self._posterior.to_numpy().argmax(axis=1) + 1, index=self.sample.index, name="component")

    @property
    def trace(self) -> pd.DataFrame:
        """The log-likelihood and the parameters at each iteration; row 0 is the start.

        After a search, these are the winner's Newton steps on the whole sample. For St-EM they are the raw iterates.
        """
        index = pd.RangeIndex(self.n_iter + 1, name="iteration")
        return self._table(self._solution.path, index, loglik=self._path_loglik)

    @cached_property
    def _path_loglik(self) -> Array:
        with np.errstate(all="ignore"):
            return loglik(self._model, rows_of(self.sample), self._solution.path)

    @property
    def maxima(self) -> pd.DataFrame:
        """The highest distinct maxima that the search met: this fit's first, then its rivals, and spikes last."""
        found = self._solution.maxima
        heights, statuses = [each.loglik for each in found], [each.verdict.status for each in found]
        return self._table(np.array([each.state for each in found]), None, loglik=heights, status=statuses)

    def _table(self, states: Array, index: pd.Index | None, **first: Any) -> pd.DataFrame:
        with np.errstate(all="ignore"):
            columns = dict(zip(self._model.names, self._model.natural(states).T, strict=True))
        return pd.DataFrame(first | columns, index=index)

    @cached_property
    def _covariance(self) -> Array | None:
        """The covariance of a point; None where the usual theory does not hold."""
        interior = self.status in {"ok", "not_converged"} and not self._solution.maxima[0].is_spike
        return covariance_of(self._solution.maxima[0].information) if interior else None

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Return each weight and parameter with its standard error and Wald interval.

        The columns are ``estimate``, ``se``, ``lower`` and ``upper``, and for St-EM ``mc_error``, the Monte Carlo error
        of the chain's average. At a boundary or degenerate fit standard errors do not apply, and are infinite.
        """
        state, level = self._solution.state, number_between("level", level, 0, 1)
        with np.errstate(all="ignore"):
            error, lower, upper = wald(self._model, state, self._covariance, level)
            columns = {"estimate": self._model.natural(state[None])[0], "se": error, "lower": lower, "upper": upper}
            if self._settings.method == "stem":
                columns["mc_error"] = self._monte_carlo_error()
        return pd.DataFrame(columns, index=pd.Index(self._model.names, name="parameter"))

    def _monte_carlo_error(self) -> Array:
        model, settings, peak = self._model, self._settings, self._solution.maxima[0]
        points = model.point(self._solution.path[settings.burn_in :])
        jacobian = natural_jacobian(model, self._solution.state)
        if not settings.averaged:
            return batch_means_error((points[1:] - points[1:].mean(axis=0)) @ jacobian.T)
        if peak.verdict.status != "ok" or len(points) < 3:
            return np.where(jacobian.any(axis=1), np.inf, 0.0)
        fractions, axes = fractions_missing(*louis(model, rows_of(self.sample), peak.state, settings.complete))
        covariance = averaged_covariance(points, settings.burn_in, fractions, axes)
        return errors_of(jacobian, covariance)

    def _report(self) -> Report:
        table = self.summary().rename(columns={"lower": "95% lower", "upper": "95% upper"}).rename_axis(None)
        table = table if self._covariance is not None else table[["estimate"]]
        facts = {
            "Sample": self.sample,
            **({"Time unit": self.sample.unit} if self.sample.unit else {}),
            "Method": self._method(),
            "Status": self.status,
            "Log-likelihood": f"{self.loglik:.4f}  (AIC {self.aic:.2f}, BIC {self.bic:.2f})",
        }
        notes = [self.message, self._rivals(), self._cautions(), *self.sample.notes]
        return Report(self._title(), facts, table if self.k > 1 else table.iloc[1:], notes)

    def _title(self) -> str:
        names = [family.name for family in self._model.families]
        if self.k == 1:
            return f"One {names[0]} law"
        return f"Mixture of {self.k} {names[0]} laws" if len(set(names)) == 1 else f"Mixture of {' + '.join(names)}"

    def _method(self) -> str:
        settings = self._settings
        name = "EM" if settings.method == "em" else f"{'averaged ' * settings.averaged}stochastic EM"
        text = f"{name} on complete data ({', '.join(settings.complete)})"
        return text if settings.method == "em" else f"{text}; {self.n_iter} iterations, {settings.burn_in} of burn-in"

    def _rivals(self) -> str:
        own, *others = self._solution.maxima
        close = [each for each in others if not each.is_spike and own.loglik - each.loglik < _CLOSE_RIVAL]
        notes = []
        if self.status == "ok" and any(map(self._is_simpler_and_as_good, others)):
            notes.append("BIC prefers a model with one component fewer, so one of these may be chance.")
        elif close and self.status == "ok":
            notes.append(f"Another maximum is only {own.loglik - close[0].loglik:.2g} lower in log-likelihood.")
        if not own.is_spike and any(each.is_spike and each.loglik > own.loglik for each in others):
            notes.append("Higher likelihoods that rest on a few close times were set aside as spikes.")
        return " ".join([*notes, "See fit.maxima."]) if notes else ""

    def _cautions(self) -> str:
        notes = []
        if self.k > 1 and self._settings.start != "auto":
            notes.append("Only the starts that were asked for were tried: without start, the search may find better.")
        if self._covariance is not None and self.k > 1:
            jacobian = linked(self._model, self._solution.state)[1][np.logical_or(*kinds_of_names(self._model))]
            if np.vecdot(jacobian @ self._covariance, jacobian).max() > _VAGUE**2:
                notes.append("Some estimates are so vague that these Wald intervals mislead: prefer profile intervals.")
        return " ".join(notes)

    def _is_simpler_and_as_good(self, rival: Maximum) -> bool:
        saved = 1 + self._model.families[int(rival.state[:, 0].argmin())].size
        cheaper = 2 * (self.loglik - rival.loglik) < saved * np.log(self.sample.n_units)
        return bool(cheaper and is_idle(rival.state[None])[0])

    def _log(self, part: Part, time: Array) -> Array:
        return self.distribution._log(part, time)

    def _log_hazard(self, time: Array) -> Array:
        return self.distribution._log_hazard(time)

    def _inverse_log_survival(self, target: Array) -> Array:
        return self.distribution._inverse_log_survival(target)

    def _restricted_mean(self, horizon: Array) -> Array:
        return self.distribution._restricted_mean(horizon)

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        return self.distribution._draw(size, rng)

    def mean(self) -> float:
        """Return the mean lifetime, which is infinite with a cure fraction or a very heavy tail."""
        return self.distribution.mean()
