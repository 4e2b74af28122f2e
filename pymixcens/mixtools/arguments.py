"""Reading the arguments that mixtools' functions share: a sample, and one value for each component."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pymixcens.api.checks import refuse_intervals
from pymixcens.common.foreign import to_native
from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array
from pymixcens.errors import OptionError
from pymixcens.families.mixture import Mixture
from pymixcens.mixtools.result import MixtoolsResult
from pymixcens.samples.coerce import as_sample
from pymixcens.samples.lifetimes import Lifetimes

# The family that each parametric function fits, and its parameters in the order of R's arguments.
FITTED_LAWS = {"expRMM_EM": ("exponential", ("rate",)), "weibullRMM_SEM": ("weibull", ("shape", "scale"))}


def plain_sample(x: Any, d: Any, function: str) -> Lifetimes:
    """Return a sample of the only kind that mixtools has: one exact or right-censored unit in each row."""
    sample = as_sample(x, d)
    refuse_intervals(sample, function)
    remedy = f"{function} takes one unit a row, followed from time 0. Use pymixcens.fit, which takes any sample."
    refuse_rows(sample.count != 1, sample.index, "The count is not 1", remedy)
    refuse_rows(sample.entry > 0, sample.index, "The unit entered late", remedy)
    return sample


def vector(name: str, given: Any) -> Array:
    """Return a number or a list of numbers as a flat array."""
    native = to_native(given)
    try:
        values = np.atleast_1d(np.array(native, dtype=np.float64))
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 1 or not values.size or not np.isfinite(values).all():
        raise OptionError(f"{name} must hold one finite number for each component, not {native!r}.")
    return values


def weights_of(given: Any) -> Array:
    """Return ``lambda_`` as shares of 1. As in R, only their ratios matter."""
    values = vector("lambda_", given)
    if (values < 0).any() or not values.any():
        raise OptionError(f"lambda_ must hold weights of at least 0, and not all 0; it is {values.tolist()}.")
    shares: Array = values / values.sum()
    return shares


def mixture_of(family: str, weights: Array, parameters: Mapping[str, Any]) -> Mixture:
    """Return the mixture with these vectors of parameters. A single value serves every component."""
    columns = {name: vector(name, given) for name, given in parameters.items()}
    for name, column in columns.items():
        if len(column) not in (1, len(weights)):
            raise OptionError(
                f"{name} has {len(column)} values, but there are {len(weights)} weights. Give one for each component."
            )
    rows = np.column_stack([np.broadcast_to(column, len(weights)) for column in columns.values()])
    return Mixture(weights, [(family, dict(zip(columns, row, strict=True))) for row in rows.tolist()])


def result_of(name: str, given: object, *functions: str) -> MixtoolsResult:
    """Return ``given`` if one of these mixtools functions made it, here or in R."""
    result = to_native(given)
    made_by = result.get("ft") if isinstance(result, MixtoolsResult) else None
    if not isinstance(result, MixtoolsResult) or made_by not in functions:
        found = f"one of {made_by}" if made_by else f"a {type(result).__name__}"
        raise OptionError(
            f"{name} must be a result of {' or '.join(functions)}, not {found}. "
            "A pymixcens fit has its own summary() and plot()."
        )
    return result
