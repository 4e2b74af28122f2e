"""From a table to Lifetimes."""

from typing import Any

import pandas as pd

from pymixcens.errors import DataError
from pymixcens.samples.expressions import Evaluator
from pymixcens.samples.formula import is_formula, sample_from_formula
from pymixcens.samples.lifetimes import Lifetimes
from pymixcens.samples.wording import listing


def sample_from_frame(frame: Any, time: Any = None, event: Any = None, **columns: Any) -> Lifetimes:
    """Return the sample in ``frame``."""
    frame = pd.DataFrame(frame)

    def column(name: Any) -> Any:
        if isinstance(name, str) and name not in frame:
            raise DataError(f"{name!r} is not among the columns: {listing(frame.columns)}.")
        return frame[name] if isinstance(name, str) else name

    def lookup(name: str) -> pd.Series | None:
        if name not in frame:
            return None
        return frame[name].astype(float) if frame[name].dtype.kind in "iub" else frame[name]

    columns |= {role: column(columns[role]) for role in ("count", "entry", "censored") if role in columns}
    if is_formula(time):
        return sample_from_formula(time, Evaluator(lookup, frame.index, list(frame.columns)), **columns)
    if time is None:
        columns |= {role: frame[role] for role in ("count", "entry") if role in frame and role not in columns}
        if "left" in frame:
            return Lifetimes.from_intervals(column("left"), column("right"), **columns)
        time, event = "time", "event" if "event" in frame else "status"
    return Lifetimes(column(time), column(event), **columns)
