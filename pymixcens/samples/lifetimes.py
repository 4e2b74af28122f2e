"""The one data object: lifetimes under any mix of censoring, validated once."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.immutable import Immutable
from pymixcens.common.options import refuse_unused
from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.common.wording import listing
from pymixcens.errors import DataError, OptionError
from pymixcens.samples import plans
from pymixcens.samples.counts import Counts, Units, as_counts, show_units
from pymixcens.samples.modes import NO_MODE
from pymixcens.samples.rounding import read_as_rounded
from pymixcens.samples.validation import validated
from pymixcens.samples.zeros import Zero, marks_of
from pymixcens.tables.arrays import NamedArrays
from pymixcens.tables.censored_data import bounds_in, is_censored_data
from pymixcens.tables.driver import TableReader
from pymixcens.tables.given import read_given
from pymixcens.tables.options import Reading
from pymixcens.tables.origin import Origin, origin_of
from pymixcens.tables.status import refuse_both

_BY_ROW = ("left", "right", "count", "entry", "cutoff", "index", "_mode", "_predictors", "_zeros", "_continued")


class Lifetimes(Immutable):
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

    left: Array
    right: Array
    count: Counts
    entry: Array
    scheme: Any = None  # a Scheme or None: the plans build samples, so a sample cannot name their class
    unit: str | None = None
    dropped: int = 0
    notes: tuple[str, ...] = ()
    modes: tuple[str, ...] = ()
    cutoff: Array | None = None
    _right_side: str = ""  # of the formula that it was read by, as in "~ age + sex"
    _mode: Integers | None = None  # each failure's place in ``modes``; -1 where it is unknown, or there is no failure
    _predictors: Array | None = None  # the covariates as one model's likelihood takes them, (rows, predictors)
    _zeros: Integers  # what each row's left of 0 stands for: a Zero
    _origin: Origin = Origin()
    _declared_modes: tuple[str, ...] = ()  # in the order of a Categorical's levels, if they came as one
    _file_rows: pd.Index | None = None  # the number that an editor shows beside each row of the file's table
    _subject: str | None = None  # the column that names each row's subject, beside late entries
    _continued: Mask | None = None  # the rows that, by that column, a later row continues
    _left_out: tuple[tuple[str, int], ...] = ()  # why rows of the table gave none here, and how many; but for dropped

    def __init__(
        self,
        time: Any,
        event: Any = None,
        *,
        count: Any = None,
        entry: Any = None,
        cutoff: Any = None,
        mode: Any = None,
        covariates: Any = None,
        event_value: object = None,
        censored: Any = None,
        missing: str = "raise",
    ) -> None:
        beside = {"count": count, "entry": entry, "cutoff": cutoff, "mode": mode, "covariates": covariates}
        arrays = self._read_arrays(time, event, event_value=event_value, censored=censored, **beside)
        self.__setstate__(validated(arrays, missing))

    @staticmethod
    def _read_arrays(
        time: Any,
        event: Any,
        *,
        count: Any = None,
        entry: Any = None,
        cutoff: Any = None,
        mode: Any = None,
        covariates: Any = None,
        event_value: object = None,
        censored: Any = None,
    ) -> NamedArrays:
        if time is None:
            raise DataError("time is None. Give the time at which each unit failed or was last seen.")
        refuse_both(event, censored)
        if event is None and event_value is not None:
            raise OptionError("event_value names a value of event, but no event was given.")
        given = {"time": time, "event": event, "censored": censored, "count": count, "mode": mode}
        ages = {"entry": entry, "cutoff": cutoff}
        if is_censored_data(time):
            refuse_unused("to CensoredData, which has its own status", event=event, censored=censored)
            unordered = "does not keep the order of its rows"
            refuse_unused(f"to CensoredData, which {unordered}", count=count, mode=mode, covariates=covariates)
            for role, age in ages.items():
                if np.ndim(age):
                    raise OptionError(f"CensoredData {unordered}, so {role} must be one age for all.")
            given = dict(bounds_in(time))
        return read_given(given | ages, covariates, event_value)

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
        return cls._from_arrays(read_given(given, covariates), missing)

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
        reader = TableReader(frame, reading)
        with reader.naming_found_columns():
            arrays = reader.arrays()
            sample = Lifetimes._from_arrays(arrays, reading.missing)
        notes = (*reader.notes(arrays, str(sample)), *sample.notes)
        origin, left_out = origin_of(reader.columns, reader.formula), tuple(reader.left_out(arrays).items())
        return sample._with(notes=notes, _origin=origin, _left_out=left_out)

    @classmethod
    def _from_arrays(cls, arrays: NamedArrays, missing: str) -> Lifetimes:
        """Validate named arrays. With removals they are a test's record, which its plan validates."""
        if "removals" not in arrays.named:
            return object.__new__(cls)._with(**validated(arrays, missing))
        plan = plans.progressive([int(units) for units in arrays.named["removals"]])
        sample: Lifetimes = plan.observed(pd.Series(arrays.named["time"], index=arrays.index))
        return sample._with(unit=arrays.unit)

    def with_unit(self, unit: str) -> Lifetimes:
        """Return a copy that names its unit of time, for reports and plots. The times do not change.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> pmc.Lifetimes([5, 8, 12]).with_unit("hours").unit
        'hours'
        """
        if not isinstance(unit, str):
            raise OptionError(f'unit must be a name such as "hours", not {unit!r}.')
        return self._with(unit=unit)

    @property
    def index(self) -> pd.Index:
        """The rows' labels, which results keep."""
        return self.__dict__["index"].copy(deep=True)

    @property
    def covariates(self) -> pd.DataFrame | None:
        """A copy of the columns that a formula or ``covariates=`` asked for, untransformed, with the sample's index."""
        if self._covariates is None:
            return None
        copy = self._covariates.copy()
        copy.index, copy.columns = self.index, copy.columns.copy(deep=True)
        return copy

    @property
    def _covariates(self) -> pd.DataFrame | None:
        """The sample's own, which pandas cannot make read-only."""
        return self.__dict__.get("covariates")

    def _with(self, **changes: Any) -> Lifetimes:
        """Return a copy with some attributes replaced, unchecked."""
        if "index" in changes and "covariates" not in changes and self._covariates is not None:
            changes["covariates"] = self._covariates.set_axis(changes["index"])
        sample = object.__new__(type(self))
        sample.__setstate__(self.__dict__ | changes)
        return sample

    def _take(self, rows: Integers | Mask | slice) -> Lifetimes:
        """Return the rows at these places, which may repeat. They are no longer what a life-test plan produced."""
        taken = {name: values[rows] for name in _BY_ROW if (values := self.__dict__.get(name)) is not None}
        covariates = None if self._covariates is None else self._covariates.iloc[rows]
        return self._with(**taken | {"count": as_counts(taken["count"])}, covariates=covariates, scheme=None)

    @property
    def _labels(self) -> pd.Index:
        """What messages call the rows: the file's own numbers, or else the index."""
        index = self.__dict__["index"]
        return index if self._file_rows is None else self._file_rows[index]

    def __len__(self) -> int:
        return len(self.left)

    @property
    def _lower(self) -> Array:
        """``left`` on the whole line, as the likelihood takes it: minus infinity where there is no bound."""
        if self.left.all():
            return self.left
        return np.where(self.is_left_censored & (self._zeros != Zero.BOUND), -np.inf, self.left)

    @property
    def _has_failures_at_zero(self) -> bool:
        """Whether any unit failed at time 0, or by then."""
        return bool(self.count[self.right == 0].any())

    @property
    def _failed_by_zero(self) -> Mask:
        """Rows that are left-censored at time 0."""
        return np.asarray((self.right == 0) & (self._zeros == Zero.OPEN))

    @property
    def _has_unsaid_zero(self) -> Mask:
        """Left-censored rows that were written with a left of 0, which the user may have meant as a bound."""
        return np.asarray(self.is_left_censored & (self._zeros == Zero.PLAIN))

    @property
    def _looks_at_zero(self) -> bool:
        """Whether any row tells a failure by time 0 from a later one, in a way that left and right do not show."""
        return bool((self._failed_by_zero | (self._zeros == Zero.BOUND)).any())

    @property
    def is_exact(self) -> Mask:
        """Rows whose failure time is known."""
        return np.asarray((self.left == self.right) & (self._zeros != Zero.OPEN))

    @property
    def is_right_censored(self) -> Mask:
        """Rows last seen working."""
        return np.isinf(self.right)

    @property
    def is_left_censored(self) -> Mask:
        """Rows found failed at their first inspection."""
        return np.asarray((self.left == 0) & ~self.is_exact & np.isfinite(self.right))

    @property
    def is_interval_censored(self) -> Mask:
        """Rows that failed between two inspections."""
        return (self.left > 0) & (self.right > self.left) & np.isfinite(self.right)

    @property
    def has_intervals(self) -> bool:
        """Whether any row is left- or interval-censored."""
        return not (self.is_exact | self.is_right_censored).all()

    @property
    def is_truncated(self) -> bool:
        """Whether any unit entered late."""
        return bool(self.entry.any())

    @property
    def time(self) -> Array:
        """Each row's failure or censoring time, in a sample without intervals."""
        self._refuse_intervals("time")
        return self.left

    @property
    def event(self) -> Mask:
        """Whether each row is a failure, in a sample without intervals."""
        self._refuse_intervals("event")
        return ~self.is_right_censored

    @property
    def _has_two_bounds(self) -> Mask:
        """Failures that have no one time. Without a law that runs below 0, a failure by time 0 has one."""
        return (self.left < self.right) & ~self.is_right_censored

    def _refuse_intervals(self, name: str) -> None:
        cause = f"There is no single {name} for the intervals"
        refuse_rows(self._has_two_bounds, self._labels, cause, "Use .left and .right.")

    @property
    def mode(self) -> pd.Series:
        """Each row's failure mode, as a categorical Series: missing where it is unknown, or the unit did not fail."""
        codes = np.full(len(self), NO_MODE) if self._mode is None else self._mode
        return pd.Series(pd.Categorical.from_codes(codes, self.modes), index=self.index, name="mode")

    @property
    def n_units(self) -> Units:
        """The number of units: the sum of the counts, which is a float if they are fractional."""
        return self.count.sum().item()

    @property
    def n_failures(self) -> Units:
        """The number of units known to have failed, at an exact time or within bounds."""
        return np.einsum("i,i", self.count, ~self.is_right_censored).item()  # @ would copy the mask as numbers

    @property
    def case(self) -> int | None:
        """Which case of its hybrid scheme the test ended in, or None under any other scheme."""
        return None if self.scheme is None else self.scheme.case(self)

    def to_frame(self) -> pd.DataFrame:
        """Return the rows as a table: time and event (left and right if there are intervals), and count.

        Any entry, cutoff, mode and covariates follow; a covariate whose name is taken gets ``_covariate`` added to it.
        If a row is left-censored at 0, or has R's bound of 0, then ``left`` is NaN wherever it is open.
        """
        columns: dict[str, Any]
        if self.has_intervals:
            is_blank = np.isinf(self._lower) & self._looks_at_zero
            columns = {"left": np.where(is_blank, np.nan, self.left), "right": self.right}
        else:
            columns = {"time": self.time, "event": self.event.astype(np.int64)}
        columns["count"] = self.count
        if self.is_truncated:
            columns["entry"] = self.entry
        if self.cutoff is not None:
            columns["cutoff"] = self.cutoff
        if self.modes:
            columns["mode"] = self.mode.array
        for name, values in () if self.covariates is None else self.covariates.items():
            while name in columns:
                name += "_covariate"
            columns[name] = values.array
        return pd.DataFrame(columns, index=self.index)

    def __str__(self) -> str:
        def units(rows: Mask, noun: str, plural: str = "") -> str:
            number = (self.count * rows).sum()
            return f"{show_units(number)} {noun}{plural * bool(number != 1)}"

        failed = ~self.is_right_censored
        bounded = {"left-censored": self.is_left_censored, "interval-censored": self.is_interval_censored}
        detail = ", ".join(units(rows, kind) for kind, rows in bounded.items() if self.count[rows].any())
        text = f"{show_units(self.n_units)} unit{'s' * (self.n_units != 1)}"
        text += f" in {len(self):,} rows" if len(self) != self.n_units or self.count.dtype.kind == "f" else ""
        text += f"; {units(failed, 'failure', 's')}" + (f" ({detail})" if detail else "")
        text += f", {units(~failed, 'right-censored')}"
        text += f"; {units(self.entry > 0, 'entered late')}" if self.is_truncated else ""
        text += "" if self.cutoff is None else f"; {units(np.isfinite(self.cutoff), 'right-truncated')}"
        if self._mode is not None:
            unknown = failed & (self._mode == NO_MODE)
            text += f"; mode{'s' * (len(self.modes) != 1)} {listing(self.modes)}"
            text += f" ({units(unknown, 'unknown')})" if self.count[unknown].any() else ""
        if self._covariates is not None:
            text += f"; covariate{'s' * (self._covariates.shape[1] != 1)} {listing(self._covariates.columns)}"
        return text + (f"; {self.dropped:,} incomplete row{'s' * (self.dropped != 1)} dropped" if self.dropped else "")

    def __repr__(self) -> str:
        return f"<Lifetimes: {self}>"


def unchecked_sample(
    left: Array, right: Array, count: Counts, entry: Array, zeros: Integers | None = None
) -> Lifetimes:
    """Return the rows that hold units, without the checks of Lifetimes. Without ``zeros``, a left of 0 is open."""
    zeros = marks_of(left, right, Zero.OPEN) if zeros is None else zeros
    held = count > 0
    columns = {"left": left[held], "right": right[held], "count": count[held], "entry": entry[held]}
    return object.__new__(Lifetimes)._with(**columns, _zeros=zeros[held], index=pd.RangeIndex(int(held.sum())))


def merged(sample: Lifetimes) -> Lifetimes:
    """Return the distinct rows in order, so that neither the order of rows nor their grouping matters.

    Rows differ by their mode, cutoff and predictors too. The raw covariates are left out.
    """
    # Rows that are read alike are one row, however they were written.
    zeros = np.where(sample._has_unsaid_zero, Zero.OPEN, sample._zeros)
    held = sample._with(_zeros=zeros.astype(np.int8), covariates=None)._take(sample.count > 0)
    keys = [held.left, held.right, held.entry, held._zeros, held._mode, held.cutoff, held._predictors]
    table = np.column_stack([key for key in keys if key is not None])
    order = np.lexsort(table.T[::-1])
    in_order = table[order]
    is_first = np.append(True, (in_order[1:] != in_order[:-1]).any(axis=1))[: len(order)]
    count = as_counts(np.bincount(is_first.cumsum() - 1, held.count[order]))
    unlabelled = {"index": pd.RangeIndex(len(count)), "_file_rows": None, "unit": None, "dropped": 0, "notes": ()}
    return held._take(order[is_first])._with(count=count, **unlabelled)
