"""The start of a parametric mixtools function: what the user gave, with the rest filled in."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pymixcens.api.fit import fit_quietly
from pymixcens.api.fit_options import MAX_K, check_sample, model_of
from pymixcens.common.options import whole_number
from pymixcens.common.typing import Array
from pymixcens.errors import OptionError
from pymixcens.mixtools.arguments import mixture_of, vector, weights_of
from pymixcens.parametric.model import Model
from pymixcens.parametric.rows import Rows
from pymixcens.parametric.solve import Settings
from pymixcens.samples.lifetimes import Lifetimes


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
    best = fit_quietly(sample, model, Settings(), 0)
    found = {name: np.array([each.params[name] for each in best.components]) for name in best.components[0].params}
    order = np.arange(model.k)
    if shapes is not None and np.ptp(shapes):
        order[shapes.argsort()] = found["shape"].argsort()
    return {name: values[order] for name, values in (found | {"lambda_": best.weights}).items()}
