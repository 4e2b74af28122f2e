"""Our fits in the fields of mixtools' results. R has no place for counts there, so each unit gets a row."""

from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.typing import Array, Integers
from pymixcens.results.mixture_fit import MixtureFit
from pymixcens.results.semiparametric_fit import SemiparametricFit
from pymixcens.samples.sample import Sample
from r_compat._columns import unit_rows
from r_compat._from_r import KnownSteps

# R's methods choose what to show by the name of the function that made the list. Then come R's names for ours.
_SHOWN_AS = {
    "exponential": ("expRMM_EM", {"rate": "rate"}),
    "weibull": ("weibullRMM_SEM", {"scale": "scale", "shape": "shape"}),
    "normal": ("normalmixEM", {"mean": "mu", "sd": "sigma"}),
    "lognormal": ("normalmixEM", {"meanlog": "mu", "sdlog": "sigma"}),
}


def parametric_fields(fit: MixtureFit) -> tuple[dict[str, Any], str]:
    """Return the fields and the class of R's list. It is ``mixEM`` wherever mixtools could have made the fit."""
    sample, rows, trace, model = fit.sample, unit_rows(fit.sample), fit.trace, fit._record.model
    families = [family.name for family in model.families]
    only = families[0] if len(set(families)) == 1 and model.has_constant_weights and not model.effects else ""
    function, names = _SHOWN_AS.get(only, ("pymixcens", {}))
    beyond = _beyond_mixtools(fit, rows)
    further = {name: _by_unit(values, rows) for name, values in sample._further_columns().items()}
    if beyond or further.keys() - {"entry"}:  # mixtools' methods would show the fit without these
        function = "pymixcens"
    times, failed, bounds = _lifetimes(sample, rows)

    def by_component(name: str) -> Any:
        return trace[[f"{name}_{j + 1}" for j in range(fit.k)]].to_numpy()

    estimates = {theirs: np.array([each.params[ours] for each in fit.components]) for ours, theirs in names.items()}
    with np.errstate(divide="ignore"):
        shown = np.log(times) if (only, function) == ("lognormal", "normalmixEM") else times
    fields = {
        "x": shown,
        "d": failed,
        **({"lambda": fit.weights} if model.has_constant_weights else {}),
        **estimates,
        "loglik": fit.loglik,
        "posterior": fit.posterior.to_numpy()[rows],
        "all.loglik": trace["loglik"].to_numpy(),
        **({"all.lambda": by_component("weight")} if model.has_constant_weights else {}),
        **{f"all.{theirs}": by_component(ours) for ours, theirs in names.items()},
        "ft": function,
        "family": families,
        "estimates": fit.summary().rename_axis(None),
        "status": fit.status,
        **beyond,
    }
    return fields | bounds | further, "pymixcens" if function == "pymixcens" else "mixEM"


def _lifetimes(sample: Sample, rows: Integers) -> tuple[Array, Array, dict[str, Array]]:
    """Return each unit's time and status, in which an interval is a failure at its end; and then any bounds."""
    bounds = {"left": sample._lower[rows], "right": sample.right[rows]} if sample.has_intervals else {}
    times = np.where(sample.is_right_censored, sample.left, sample.right)
    return times[rows], (~sample.is_right_censored)[rows].astype(np.float64), bounds


def _by_unit(values: Any, rows: Integers) -> Any:
    return values[rows] if isinstance(values, np.ndarray) else pd.Series(values[rows])


def _beyond_mixtools(fit: MixtureFit, rows: Integers) -> dict[str, Any]:
    """Return the fields for what mixtools has no notion of."""
    sample, model, options = fit.sample, fit._record.model, fit.options
    fields = {name: options[name] for name in ("prior", "combine", "shared", "effects", "knots") if name in options}
    if sample._cluster is not None:
        fields["cluster"] = sample._cluster[rows] + 1
    if sample._id is not None and (sample.count > 1).any():  # the subjects that a count stands for share their id
        fields["copy"] = np.arange(len(rows)) - rows.searchsorted(rows) + 1
    if "fixed" in options:
        fields["fixed"] = pd.Series(options["fixed"])
    if model.effects and sample.covariates is not None:
        fields["formulas"] = pd.Series({effect.target: effect.design.formula for effect in model.effects})
        fields["coefficients"] = fit.coefficients().rename_axis(None)
        fields["covariates"] = sample.covariates.iloc[rows].reset_index(drop=True)
    if model.modes:
        fields["labels"] = [str(label) for label in model.labels]
    return fields


def semiparametric_fields(fit: SemiparametricFit) -> dict[str, Any]:
    """Return the fields of R's ``spRMM`` list. R's "last" and "average" curves are both the fit's baseline."""
    rows, trace, baseline = unit_rows(fit.sample), fit.trace, KnownSteps(*fit._model.steps)
    posterior, hazard = fit.posterior.to_numpy()[rows], fit.baseline.hazard(baseline.x)
    times, failed, bounds = _lifetimes(fit.sample, rows)
    return {
        "t": times,
        "d": failed,
        "lambda": fit.weights,
        "scaling": fit.scaling,
        "posterior": posterior,
        "all.lambda": trace[["weight_1", "weight_2"]].to_numpy(),
        "all.scaling": trace["scaling"].to_numpy(),
        "loglik": fit.loglik,
        "meanpost": posterior,
        "survival": baseline,
        "hazard": hazard,
        "final.t": baseline.x,
        "s.hat": baseline,
        "t.hat": baseline.x,
        "hazard.hat": hazard,
        "ft": "spRMM_SEM",
        "status": fit.status,
        **bounds,
        **({"entry": fit.sample.entry[rows]} if fit.sample.is_truncated else {}),
    }
