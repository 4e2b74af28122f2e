"""Results as JSON."""

import json
import math
from collections.abc import Mapping
from typing import Any

from pymixcens._version import __version__


def to_json(value: object) -> str:
    """Return strict JSON, in which a number that is not finite is null."""
    return json.dumps(_plain(value), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def parametric_summary(fit: Any) -> dict[str, Any]:
    """Return what ``--json`` says of a parametric fit."""
    return _summary(
        fit,
        components=[{"family": each.family, "params": each.params} for each in fit.components],
        **{name: getattr(fit, name) for name in ("aic", "aicc", "bic")},
        maxima=fit.maxima.to_dict("records"),
    )


def semiparametric_summary(fit: Any) -> dict[str, Any]:
    """Return what ``--json`` says of a semiparametric fit, whose second component is the first one rescaled."""
    components = [{"family": "baseline", "params": {"scaling": scaling}} for scaling in (1.0, fit.scaling)]
    return _summary(fit, components=components, scaling=fit.scaling)


def _summary(fit: Any, **own: Any) -> dict[str, Any]:
    sample = fit.sample
    sizes = {"rows": len(sample), "units": sample.n_units, "failures": sample.n_failures, "dropped": sample.dropped}
    return {
        **{name: getattr(fit, name) for name in ("status", "message", "loglik", "weights")},
        **own,
        "parameters": fit.summary().to_dict("index"),
        "options": fit.options,
        "sample": sizes | {"unit": sample.unit, "notes": sample.notes},
        "version": __version__,
    }
