"""Every form in which a front door takes a sample."""

from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np

from pymixcens.common.foreign import to_native
from pymixcens.common.options import refuse_unused
from pymixcens.files.r_values import is_surv_column
from pymixcens.samples.lifetimes import Lifetimes
from pymixcens.samples.rounding import read_as_rounded
from pymixcens.tables.options import TableOptions, given_options

_FOR_ARRAYS = ("count", "entry", "event_value", "censored", "missing")


class SampleOptions(TableOptions, total=False):
    """The keywords of :func:`as_sample`, for front doors to pass on."""

    data: Any
    rounded: str | tuple[str, float] | None


def as_sample(time: Any = None, event: Any = None, **options: Unpack[SampleOptions]) -> Lifetimes:
    """Return Lifetimes from Lifetimes, arrays, a table, or column names or a formula with ``data``."""
    rounded = options.pop("rounded", None)
    if rounded is not None:
        return read_as_rounded(as_sample(time, event, **options), rounded)
    time, data = to_native(time), to_native(options.pop("data", None))
    given = given_options(options)
    if isinstance(time, Lifetimes) or isinstance(data, Lifetimes):
        sample, other = (time, {"data": data}) if isinstance(time, Lifetimes) else (data, {"time": time})
        refuse_unused("to a sample that is already Lifetimes", event=event, **other, **given)
        return sample
    if data is None and is_surv_column(time):
        time, data = "Surv", time.to_frame("Surv")
    elif data is None and _is_table(time):
        time, data = None, time
    if data is not None:
        return Lifetimes.from_frame(data, time, event, **given)
    refuse_unused("without a table, given as data=", **{name: given[name] for name in given if name not in _FOR_ARRAYS})
    return Lifetimes(time, event, **given)


def _is_table(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype.names is not None
    return isinstance(value, Mapping) or hasattr(type(value), "columns")
