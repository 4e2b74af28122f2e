"""A fit as plain values, for ``--json``."""

from collections.abc import Sequence
from typing import Any

from pymixcens._version import __version__
from pymixcens.cli.running import status_already_told


def summary_of(fit: Any) -> dict[str, Any]:
    """Return what ``--json`` says of a fit. A semiparametric one's second component is its first, rescaled."""
    from pymixcens.samples.clusters import n_clusters

    if hasattr(fit, "scaling"):
        components = [{"family": "baseline", "params": {"scaling": scaling}} for scaling in (1.0, fit.scaling)]
        own = {"weights": fit.weights, "components": components, "scaling": fit.scaling}
        own["evidence"] = vars(fit.evidence) | {"shares_law": fit.evidence.shares_law}
    elif not hasattr(fit, "maxima"):  # a Cox cure fit, which has no law of its own
        own = {"coefficients": fit.coefficients().to_dict("index")}
    else:
        own = _law_of_all(fit)
        own |= {"aic": fit.aic, "aicc": fit.aicc, "bic": fit.bic, "maxima": fit.maxima.to_dict("records")}
        own["evidence"] = fit.evidence and vars(fit.evidence)
        own["profile_intervals"] = _profile_intervals(fit)
        own["net"] = fit.sample.background is not None
    sample = fit.sample
    sizes = {"rows": len(sample), "units": sample.n_units, "failures": sample.n_failures, "dropped": sample.dropped}
    sizes |= {} if sample._cluster is None else {"clusters": n_clusters(sample)}
    return {
        **{name: getattr(fit, name) for name in ("status", "message", "loglik")},
        **own,
        "warnings": fit.warnings.to_dict("records"),
        "parameters": fit.summary().to_dict("index"),
        "options": fit.options,
        "sample": sizes | {"unit": sample.unit, "notes": sample.notes},
        "version": __version__,
    }


def _profile_intervals(fit: Any) -> dict[str, dict[str, float]]:
    """Return those that the report shows, in place of Wald intervals that are too narrow."""
    from pymixcens.uncertainty.wald_check import parameters_that_fall_short

    places, ends = parameters_that_fall_short(fit._record)
    names = fit._record.model.names
    return {names[place]: {"lower": lower, "upper": upper} for place, lower, upper in zip(places, *ends, strict=True)}


def _law_of_all(fit: Any) -> dict[str, Any]:
    """Return the weights and components, with None for what depends on covariates, and then the coefficients."""
    model = fit._record.model
    params = [None] * fit.k if model.moving else [each.params for each in fit.components]
    found = _law(fit, fit.weights if model.has_constant_weights else None, params)
    if not model.variables:
        return found
    formulas = {effect.target: effect.design.formula for effect in model.effects}
    return found | {"formulas": formulas, "coefficients": fit.coefficients().to_dict("index")}


def law_of_unit(fit: Any, covariates: dict[str, Any]) -> dict[str, Any]:
    """Return the weights and components of a unit with these covariates."""
    with status_already_told():
        law = fit.distribution_for(covariates)
    params = [each.params for each in law.components]
    return {"covariates": covariates, **_law(fit, getattr(law, "weights", None), params)}


def _law(fit: Any, weights: Any, params: Sequence[Any]) -> dict[str, Any]:
    model = fit._record.model
    components = [{"family": family.name, "params": own} for family, own in zip(model.families, params, strict=True)]
    for place, mode in zip(model.labelled, model.modes, strict=True):
        components[place]["mode"] = mode
    return {"weights": weights, "components": components}
