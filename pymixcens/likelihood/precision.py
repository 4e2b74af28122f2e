"""When the rows' terms may be computed in single precision, where ``exp`` and ``log`` are far faster."""

import numpy as np

from pymixcens.likelihood.rows import Rows
from pymixcens.model.model import Model

_ROUNDING = float(np.finfo(np.float32).eps)


def in_fewer_digits(model: Model, rows: Rows, error: float = np.inf) -> Model:
    """Return the model in single precision, if its log-likelihood then errs by no more than about ``error``."""
    # Bounds and truncation take differences of probabilities, which may cancel.
    if not (rows.is_plain and rows.is_right_censored) or model.in_single_precision is model:
        return model
    return model.in_single_precision if error == np.inf or _error_of_sum(rows) < error else model


def _error_of_sum(rows: Rows) -> float:
    """A term is about as large as its log time, and the rows' errors are independent."""
    logs = np.abs(np.concatenate([block.observed.at.log for block in rows.blocks]))
    count = np.concatenate([block.count[0] for block in rows.blocks])
    return float(_ROUNDING * (1 + logs.max(where=logs < np.inf, initial=0.0)) * np.sqrt(count @ count))
