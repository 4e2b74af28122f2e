"""The public sample: every way to build one from arrays or a table."""

from __future__ import annotations

from typing import Any

import pandas as pd

from pymixcens.common.options import refuse_unused
from pymixcens.errors import DataError
from pymixcens.reading import plans
from pymixcens.reading.files.provenance import Provenance
from pymixcens.reading.tables.arrays import NamedArrays
from pymixcens.reading.tables.driver import TableReader
from pymixcens.reading.tables.finding.chart import find_chart
from pymixcens.reading.tables.given import read_given, read_times
from pymixcens.reading.tables.layouts import nevada
from pymixcens.reading.tables.options import Reading
from pymixcens.reading.tables.origin import origin_of
from pymixcens.reading.tables.table import Table
from pymixcens.reading.validation import validated
from pymixcens.samples.rounding import read_as_rounded
from pymixcens.samples.sample import Sample


class Lifetimes(Sample):
    """An immutable sample of exact, right-, left- and interval-censored lifetimes.

    Parameters
    ----------
    time : array-like
        When each unit failed, or was last seen working. Durations (timedelta) are read as days.
        A :class:`scipy.stats.CensoredData` gives the censoring too.
    event : array-like, optional
        1 or True for a failure, 0 or False for a right-censored unit; or plain words, such as failed and censored.
        Without it, every unit failed.
    count : array-like, optional
        How many units share each row. It may be fractional, as a case weight.
    entry : array-like or float, optional
        The age at which each unit came under observation (left truncation), or one age for all.
    cutoff : array-like or float, optional
        The age by which each unit had to fail to be in the sample (right truncation), blank for a unit that has no
        such limit; or one age for all.
    mode : array-like, optional
        Each failure's mode, blank where it is unknown. A label that only censored units bear is no mode.
    id : array-like, optional
        Each row's subject. Its rows, from ``entry`` to ``time``, are then the episodes of one unit.
    background : array-like or float, optional
        The hazard that each row's unit is expected to have at its ``time`` from other causes, as from a population's
        life table, in the sample's unit of time. A model is then of the excess.
    covariates : DataFrame or dict of array-like, optional
        Columns for a model's formulas to use, with one value for each row.
    event_value : optional
        The value, or list of values, of ``event`` that marks a failure, for any other coding.
    censored : array-like, optional
        The opposite of ``event``: 1 or True for a censored unit.
    missing : {"raise", "drop"}
        What to do with rows that lack a value. ``dropped`` counts them.

    Attributes
    ----------
    left, right : ndarray
        Each row's bounds: equal for an exact failure, ``right`` infinite if right-censored, ``left`` 0 if
        left-censored. A row that is left-censored at time 0 has both at 0, and ``is_left_censored`` tells it apart.
    count, entry : ndarray
        Units in each row, and their age at entry (0 without truncation). The counts are integers unless any is
        fractional.
    cutoff : ndarray or None
        Each row's cutoff, infinite where it has none; None without right truncation.
    background : ndarray or None
        Each row's expected hazard at its exit.
    modes : tuple of str
        The names of the known failure modes, sorted. ``mode`` has each row's.
    scheme : Scheme or None
        The life-test plan that produced the sample, which a bootstrap repeats.
    unit : str or None
        The unit of time, where the input stated one.
    dropped : int
        Rows left out by ``missing="drop"``.
    notes : tuple of str
        How the sample was read. Reports repeat them.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> pmc.Lifetimes([5, 8, 12], [1, 1, 0], count=[1, 2, 10])
    <Lifetimes: 13 units in 3 rows; 3 failures, 10 right-censored>
    """

    def __init__(
        self,
        time: Any,
        event: Any = None,
        *,
        count: Any = None,
        entry: Any = None,
        cutoff: Any = None,
        mode: Any = None,
        id: Any = None,
        background: Any = None,
        covariates: Any = None,
        event_value: object = None,
        censored: Any = None,
        missing: str = "raise",
    ) -> None:
        given = {"time": time, "event": event, "censored": censored, "count": count, "mode": mode}
        given |= {"entry": entry, "cutoff": cutoff, "id": id, "background": background}
        arrays = read_times(given, covariates, event_value)
        self.__setstate__(validated(arrays, missing))

    @classmethod
    def from_intervals(
        cls,
        left: Any,
        right: Any,
        *,
        count: Any = None,
        entry: Any = None,
        cutoff: Any = None,
        mode: Any = None,
        id: Any = None,
        covariates: Any = None,
        missing: str = "raise",
    ) -> Lifetimes:
        """Build a sample from the bounds between which each unit failed.

        A missing or zero ``left`` is left-censored, a missing or infinite ``right`` is right-censored, and equal
        bounds are an exact failure. So (missing, 0) had failed by time 0, and (0, 0) failed at it. The other arguments
        are those of :class:`Lifetimes`.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> pmc.Lifetimes.from_intervals([None, 2, 4, 6], [2, 4, 4, None])
        <Lifetimes: 4 units; 3 failures (1 left-censored, 1 interval-censored), 1 right-censored>
        """
        if left is None or right is None:
            raise DataError("Intervals need both left and right. Use NaN for an open end.")
        given = {"left": left, "right": right, "count": count, "entry": entry, "cutoff": cutoff, "mode": mode}
        return cls._from_arrays(read_given(given | {"id": id}, covariates), missing)

    @classmethod
    def from_frame(cls, frame: Any, time: Any = None, event: Any = None, **columns: Any) -> Lifetimes:
        """Build a sample from a pandas, Polars or Arrow table.

        ``time`` is a column name or a ``Surv(...)`` formula. The keywords are those of :func:`pymixcens.read`:
        they name other columns, and say how to read them. Without names, obvious columns are found.

        Examples
        --------
        >>> import pandas as pd, pymixcens as pmc
        >>> frame = pd.DataFrame({"days": [5, 8, 12], "status": [2, 2, 1]})
        >>> pmc.Lifetimes.from_frame(frame, "days", "status", event_value=2)
        <Lifetimes: 3 units; 2 failures, 1 right-censored>
        """
        rounded = columns.pop("rounded", None)
        return read_as_rounded(cls._from_table(frame, Reading.of(time=time, event=event, **columns)), rounded)

    @classmethod
    def _from_table(cls, frame: Any, reading: Reading) -> Lifetimes:
        table, provenance = Table(frame), Provenance.of(frame)
        if chart := find_chart(table, reading):
            return cls._from_chart(nevada.read(chart, provenance), reading.missing)
        reader = TableReader(table, provenance, reading)
        with reader.naming_found_columns():
            arrays = reader.arrays()
            sample = Lifetimes._from_arrays(arrays, reading.missing)
        notes = (*reader.notes(arrays, str(sample)), *sample.notes)
        origin, left_out = origin_of(reader.columns, reader.formula), tuple(reader.left_out(arrays).items())
        return sample._with(notes=notes, _origin=origin, _left_out=left_out)

    @classmethod
    def _from_chart(cls, returns: nevada.Returns, missing: str) -> Lifetimes:
        sample = Lifetimes._from_arrays(returns.arrays, missing)
        notes = (f"{returns.used} They give {sample}.", *returns.notes)
        return sample._with(notes=notes, _origin=returns.origin)

    @classmethod
    def _from_arrays(cls, arrays: NamedArrays, missing: str) -> Lifetimes:
        """Validate named arrays. With removals they are a test's record, which its plan validates."""
        if "removals" not in arrays.named:
            return cls._of(validated(arrays, missing))
        refuse_unused("to the record of a life test", id=arrays.id, background=arrays.named.get("background"))
        plan = plans.progressive([int(units) for units in arrays.named["removals"]])
        sample: Lifetimes = plan.observed(pd.Series(arrays.named["time"], index=arrays.index))
        return sample._with(unit=arrays.unit)
