"""Reading the arguments that mixtools' functions share: a sample, one value for each component, and a start."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.api.checks import refuse_intervals
from pymixcens.api.fit import fitting
from pymixcens.api.fit_options import MAX_K, check_sample, model_of
from pymixcens.common.foreign import to_native
from pymixcens.common.options import whole_number
from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array
from pymixcens.distributions.mixture import Mixture
from pymixcens.errors import DataError, OptionError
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


def observations(function: str, x: Any, d: Any, *, may_be_negative: bool) -> tuple[Array, Array]:
    """Return the values, and 1 where each is exact or 0 where it is right-censored."""
    native = to_native(x)
    try:
        values = np.array(native, dtype=np.float64)
    except (TypeError, ValueError):  # a sample, or what its reader will name
        values = np.zeros(1)
    is_moved = may_be_negative and values.ndim == 1 and (values < 0).any()
    sample = plain_sample(np.abs(values) if is_moved else native, d, function)
    return values if is_moved else sample.time, sample.event.astype(np.float64)


def design_matrix(x: Any, rows: int, with_intercept: bool) -> Array:
    try:
        columns = np.array(to_native(x), dtype=np.float64)
    except (TypeError, ValueError):
        raise DataError("x must hold numbers. For factors, give a formula to pymixcens.fit.") from None
    if columns.ndim not in {1, 2} or len(columns) != rows:
        raise DataError(f"x needs a row for each of the {rows:,} responses, but has the shape {columns.shape}.")
    columns = columns.reshape(rows, -1)
    is_bad = np.asarray(~np.isfinite(columns).all(axis=1))
    refuse_rows(is_bad, pd.RangeIndex(rows), "x is missing or infinite", "Leave those rows out of y and x.")
    return np.column_stack([np.ones(rows), columns]) if with_intercept else columns


def refuse_unsupported(function: str, **is_set: object) -> None:
    for name in filter(is_set.__getitem__, is_set):
        raise OptionError(
            f"{function} does not support {name} here: it runs plain EM once, from your start or from the best maximum "
            "of a search. Leave it out."
        )


def constraints_of(name: str, given: Any) -> tuple[Array | None, bool]:
    """Return any values to hold, with NaN where one is free; and whether all components share one value."""
    if given is None:
        return None, False
    cells = pd.Series(to_native(given), dtype=object)
    held = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=np.float64)
    is_common = cells.nunique(dropna=False) == 1 and str(cells.iloc[0]).isalpha() and cells.notna().all()
    if not is_common and (cells.notna() & ~np.isfinite(held)).any():
        raise OptionError(
            f"{name}={given!r} is not supported. Give a number or None for each component, or one letter for all."
        )
    return held, bool(is_common)


def components_in(k: object, weights: Any, **parameters: Any) -> tuple[int, dict[str, Array]]:
    """Return the number of components, and each part of the start that is given, with a value for every one."""
    given = {
        name: each if name.endswith("_constr") else vector(name, each)
        for name, each in (parameters | {"lambda_": weights}).items()
        if each is not None
    }
    k = _agreed(k, {name: len(each) for name, each in given.items() if len(each) > 1})
    given = {name: np.resize(each, k) for name, each in given.items()}
    return k, given | ({} if weights is None else {"lambda_": _starting_weights(given["lambda_"])})


def _agreed(k: object, of_start: Mapping[str, int]) -> int:
    """Return the number of components. A start overrules only the default k."""
    k = whole_number("k", k, most=MAX_K)
    sizes = {**of_start, **({} if of_start and k == 2 else {"k": k})}
    if len(set(sizes.values())) > 1:
        shown = ", ".join(f"{size} from {name}" for name, size in sizes.items())
        raise OptionError(f"The number of components is unclear: {shown}. Give one value of each for every component.")
    return max(sizes.values())


def _starting_weights(given: Any) -> Array:
    if not (weights := weights_of(given)).all():
        raise OptionError("lambda_ holds a 0, and a component that starts without weight never gains any.")
    return weights


def vector(name: str, given: Any, most_axes: int = 1) -> Array:
    """Return a number or a list of numbers as an array."""
    native = to_native(given)
    try:
        values = np.atleast_1d(np.array(native, dtype=np.float64))
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim > most_axes or not values.size or not np.isfinite(values).all():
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
        given["lambda_"] = _starting_weights(weights)
    model = model_of(family, _agreed(k, {name: len(values) for name, values in given.items()}))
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
