"""Reading the arguments that mixtools' functions share: a sample, one value for each component, and a start."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pymixcens.api.checks import refuse_intervals
from pymixcens.api.fit import fitting
from pymixcens.api.fit_options import MAX_K, check_sample, model_of
from pymixcens.common.foreign import to_native
from pymixcens.common.options import whole_number
from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array
from pymixcens.distributions.mixture import Mixture
from pymixcens.errors import OptionError
from pymixcens.fitting.solve import Settings
from pymixcens.fitting.together import alone
from pymixcens.likelihood.rows import Rows
from pymixcens.model.model import Model
from pymixcens.reading.coerce import as_sample
from pymixcens.reading.lifetimes import Lifetimes


def plain_sample(x: Any, d: Any, function: str) -> Lifetimes:
    """Return a sample of the only kind that mixtools has: one exact or right-censored unit in each row."""
    sample = as_sample(x, d)
    refuse_intervals(sample, function)
    remedy = f"{function} takes one unit a row, followed from time 0. Use pymixcens.fit, which takes any sample."
    refuse_rows(sample.count != 1, sample._labels, "The count is not 1", remedy)
    refuse_rows(sample.entry > 0, sample._labels, "The unit entered late", remedy)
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


def start_of(
    family: str, sample: Lifetimes, rows: Rows, k: object, weights: Any, parameters: Mapping[str, Any]
) -> tuple[Model, Array]:
    """Return the model and its first state. The last of ``parameters`` is the one with a unit of time."""
    given = {name: vector(name, values) for name, values in parameters.items() if values is not None}
    if weights is not None:
        given["lambda_"] = weights_of(weights)
        if not given["lambda_"].all():
            raise OptionError("lambda_ holds a 0, and a component that starts without weight never gains any.")
    k = whole_number("k", k, most=MAX_K)
    sizes = {name: len(values) for name, values in given.items()} | ({} if given and k == 2 else {"k": k})
    if len(set(sizes.values())) > 1:
        shown = ", ".join(f"{size} from {name}" for name, size in sizes.items())
        raise OptionError(f"The number of components is unclear: {shown}. Give one value of each for every component.")
    model = model_of(family, max(sizes.values()))
    check_sample(sample, rows, model, Settings())
    if list(parameters)[-1] in given:
        missing = {"lambda_": np.full(model.k, 1 / model.k), "shape": np.ones(model.k)}
    else:
        missing = _searched(model, sample, given.get("shape"))
    start = missing | given
    return model, model.state_of(mixture_of(family, start["lambda_"], {name: start[name] for name in parameters}))


def _searched(model: Model, sample: Lifetimes, shapes: Array | None) -> dict[str, Array]:
    """Return the best maximum, with its components in the order of the user's shapes if these differ."""
    best = alone(fitting(sample, model, Settings(), 0))
    found = {name: np.array([each.params[name] for each in best.components]) for name in best.components[0].params}
    order = np.arange(model.k)
    if shapes is not None and np.ptp(shapes):
        order[shapes.argsort()] = found["shape"].argsort()
    return {name: values[order] for name, values in (found | {"lambda_": best.weights}).items()}
