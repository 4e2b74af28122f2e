"""How well an estimator did over a simulation's replications, each measure with its Monte Carlo error."""

import numpy as np

from pymixcens.common.typing import Array


def mean_and_error(name: str, values: Array) -> dict[str, float]:
    """Return the mean of ``values`` as ``name``, and its standard error as ``name_mcse`` if there are two or more."""
    found = {name: float(values.mean())} if len(values) else {}
    if len(values) > 1:
        found[f"{name}_mcse"] = float(values.std(ddof=1) / np.sqrt(len(values)))
    return found


def performance(estimates: Array, lower: Array, upper: Array, truth: float) -> dict[str, float]:
    """Return the measures that can be had. NaN marks a truth that is not known, or an interval that was not given."""
    with np.errstate(all="ignore"):  # the square of a runaway estimate is reported as infinite
        found = {"mean": float(estimates.mean())}
        if len(estimates) > 1:
            found["sd"] = sd = float(estimates.std(ddof=1))
            # By the delta method from the squared deviations: estimates are seldom normal enough for sd / sqrt(2 n).
            squares = mean_and_error("variance", (estimates - estimates.mean()) ** 2)
            found["sd_mcse"] = squares["variance_mcse"] / (2 * sd) if sd else 0.0
        if not np.isnan(truth):
            found |= mean_and_error("bias", estimates - truth) | mean_and_error("mse", (estimates - truth) ** 2)
            given = ~np.isnan(lower)
            if given.any():
                found |= mean_and_error("coverage", ((lower <= truth) & (truth <= upper))[given].astype(np.float64))
                found["intervals"] = int(given.sum())
    return {name: np.inf if np.isnan(value) else value for name, value in found.items()}
