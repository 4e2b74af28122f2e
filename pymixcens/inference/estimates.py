"""A fit's weights and parameters, with their errors, as named columns."""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.inference.chain_error import monte_carlo_error
from pymixcens.inference.record import FitRecord
from pymixcens.inference.wald import wald


def with_errors(record: FitRecord, level: float) -> dict[str, Array]:
    """Return the columns of a fit's summary, each with a value for every one of ``model.names``."""
    model, state = record.model, record.solution.state
    with np.errstate(all="ignore"):
        error, lower, upper = wald(model, state, record.covariance, level)
        columns = {"estimate": model.natural(state[None])[0], "se": error, "lower": lower, "upper": upper}
        if record.settings.method == "stem":
            columns["mc_error"] = monte_carlo_error(record)
    return columns


def as_reported(record: FitRecord, columns: dict[str, Array]) -> tuple[list[str], dict[str, Array]]:
    """Return the row names and the headed columns that a reader is shown, of a summary at the level 0.95."""
    first = 0 if record.model.k > 1 else 1  # the weight of a single law says nothing
    headings = {"lower": "95% lower", "upper": "95% upper"}
    shown = ["estimate"] if record.covariance is None else columns
    return record.model.names[first:], {headings.get(name, name): columns[name][first:] for name in shown}
