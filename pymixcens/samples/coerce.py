"""Every form in which a front door takes a sample."""

from typing import Any, TypedDict

from pymixcens._options import refuse_unused
from pymixcens.samples.foreign import to_native
from pymixcens.samples.lifetimes import Lifetimes


class SampleOptions(TypedDict, total=False):
    """The keywords of :func:`as_sample`, for front doors to pass on."""

    data: Any
    count: Any
    entry: Any
    event_value: object
    censored: Any
    missing: str | None


def as_sample(
    time: Any = None,
    event: Any = None,
    *,
    data: Any = None,
    count: Any = None,
    entry: Any = None,
    event_value: object = None,
    censored: Any = None,
    missing: str | None = None,
) -> Lifetimes:
    """Return Lifetimes from Lifetimes, arrays, a table, or column names or a formula with ``data``."""
    time, data = to_native(time), to_native(data)
    reading = {"count": count, "entry": entry, "event_value": event_value, "censored": censored, "missing": missing}
    if isinstance(time, Lifetimes):
        refuse_unused("to a sample that is already Lifetimes", event=event, data=data, **reading)
        return time
    given: dict[str, Any] = {name: value for name, value in reading.items() if value is not None}
    if data is None and hasattr(time, "columns"):
        time, data = None, time
    if data is not None:
        return Lifetimes.from_frame(data, time, event, **given)
    return Lifetimes(time, event, **given)
