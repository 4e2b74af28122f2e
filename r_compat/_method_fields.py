"""What the methods of the R package mixcens need of a fit."""

from typing import Any

import numpy as np
import pandas as pd

from pymixcens.errors import FitError
from pymixcens.results.mixture_fit import MixtureFit
from pymixcens.saved.fits import text_of
from r_compat._serialize import matrix


def method_fields(fit: MixtureFit) -> dict[str, Any]:
    """All but ``saved`` serve the methods that need no Python."""
    estimates = fit.summary()
    try:
        covariance = fit.covariance()
    except FitError:
        covariance = pd.DataFrame(np.nan, estimates.index, estimates.index)
    shown = parameters_in(estimates, fit.k)
    return {
        "estimates": estimates,
        "vcov": matrix(covariance.loc[shown, shown]),
        "tests": fit.coefficients(),
        "loglik": fit.loglik,
        "df": fit.n_parameters,
        "nobs": fit.sample.n_units,
        "status": fit.status,
        "message": fit.message,
        "warnings": fit.warnings,
        "variables": np.array(fit._record.model.variables, dtype=object),
        "report": str(fit),
        "saved": text_of(fit._record).encode(),
    }


def parameters_in(table: pd.DataFrame, k: int) -> list[str]:
    """Return a table's rows, less the weight of a single law."""
    return [name for name in table.index if k > 1 or name != "weight_1"]
