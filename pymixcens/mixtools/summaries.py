"""R's ``summary`` of a mixtools result."""

from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.options import whole_number
from pymixcens.mixtools.arguments import FITTED_LAWS, result_of


def summary(object: Any, digits: int = 6) -> None:
    """Print the estimates, the log-likelihood and the censored share of a result of one of the three algorithms.

    ``digits`` is the number of significant digits of the estimates.

    Examples
    --------
    >>> from pymixcens.mixtools import expRMM_EM
    >>> summary(expRMM_EM([3, 5, 8, 12, 20], [1, 1, 0, 1, 0], k=1))
    summary of expRMM_EM object:
            comp 1
    lambda       1
    rate    0.0625
    loglik at estimate: -11.31777
    40% of the data right censored
    """
    result = result_of("object", object, *FITTED_LAWS, "spRMM_SEM")
    digits = whole_number("digits", digits, most=17)
    semiparametric = result.ft == "spRMM_SEM"
    if semiparametric:
        rows = {"lambda": result.lambda_, "scaling": [np.nan, result.scaling]}
    else:
        rows = {name: result[name] for name in ("lambda", *FITTED_LAWS[result.ft][1])}
    table = pd.DataFrame(rows, index=[f"comp {j + 1}" for j in range(len(result.lambda_))]).T
    print(f"summary of {result.ft} object:")
    print(table.to_string(float_format=lambda value: f"{value:.{digits}g}", na_rep="-"))
    print(f"{'(pseudo) ' * semiparametric}loglik at estimate: {result.loglik:.7g}")
    print(f"{100 * (1 - np.mean(result.d)):.4g}% of the data right censored")
