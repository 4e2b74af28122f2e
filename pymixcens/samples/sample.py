"""Validated lifetimes, as the algorithms take them. The public `Lifetimes` adds the ways to read them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd

from pymixcens.common.immutable import Immutable
from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.common.wording import listing
from pymixcens.errors import OptionError
from pymixcens.samples.counts import Counts, Units, as_counts, show_units
from pymixcens.samples.fields import FIELDS, RowField
from pymixcens.samples.origin import Origin
from pymixcens.samples.zeros import Zero, marks_of

NO_MODE = -1  # the code of a failure whose mode is unknown, and of a unit that did not fail


class Sample(Immutable):
    left: Array
    right: Array
    count: Counts
    entry: Array
    scheme: Any = None  # a Scheme or None: plans build samples, so a sample cannot name their class
    unit: str | None = None
    dropped: int = 0
    notes: tuple[str, ...] = ()
    modes: tuple[str, ...] = ()
    cutoff: Array | None = None
    background: Array | None = None
    _right_side: str = ""  # of the formula that it was read by, as in "~ age + sex"
    _mode: Integers | None = None  # each failure's place in ``modes``; -1 where it is unknown, or there is no failure
    _predictors: Array | None = None  # the covariates as one model's likelihood takes them, (rows, predictors)
    _zeros: Integers  # what each row's left of 0 stands for: a Zero
    _origin: Origin = Origin()
    _declared_modes: tuple[str, ...] = ()  # in the order of a Categorical's levels, if they came as one
    _file_rows: pd.Index | None = None  # the number that an editor shows beside each row of the file's table
    _subject: str | None = None  # the column that names each row's subject, beside late entries
    _continued: Mask | None = None  # the rows that, by that column or by the id, a later row continues
    _id: Integers | None = None  # each row's place in _id_labels
    _id_labels: pd.Index = pd.Index([])
    _cluster: Integers | None = None  # a number for each set of rows that may depend on each other
    _episodes: Sample | None = None  # the rows that were given, if these were joined from them
    _row_of_episode: Integers | None = None
    _left_out: tuple[tuple[str, int], ...] = ()  # why rows of the table gave none here, and how many; but for dropped

    @classmethod
    def _unchecked(cls, left: Array, right: Array, count: Counts, **fields: Any) -> Self:
        """Return the rows that hold units. A left of 0 is open."""
        held = count > 0
        fields |= {"left": left, "right": right, "count": count, "_zeros": marks_of(left, right, Zero.OPEN)}
        kept = {name: values[held] for name, values in ({"entry": np.zeros(len(left))} | fields).items()}
        return cls._of(kept | {"index": pd.RangeIndex(int(held.sum()))})

    @classmethod
    def _of(cls, attributes: dict[str, Any]) -> Self:
        sample = object.__new__(cls)
        sample.__setstate__(attributes)
        return sample

    def with_unit(self, unit: str) -> Self:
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

    def _with(self, **changes: Any) -> Self:
        """Return a copy with some attributes replaced, unchecked."""
        if "index" in changes and "covariates" not in changes and self._covariates is not None:
            changes["covariates"] = self._covariates.set_axis(changes["index"])
        return self._of(self.__dict__ | changes)

    def _fields(self) -> Iterator[tuple[RowField, Any]]:
        """Yield the fields that it has, with their values."""
        return ((field, values) for field in FIELDS if (values := self.__dict__.get(field.attribute)) is not None)

    def _further_columns(self) -> dict[str, Any]:
        """Return what it has for each row beyond the lifetime, the count and the covariates, as a user is shown it."""
        numbers_first = sorted(self._fields(), key=lambda each: each[0].dtype is not np.float64)
        columns = {field.column: field.export(self) if field.export else own for field, own in numbers_first}
        return {name: values for name, values in columns.items() if name and values is not None}

    def _take(self, rows: Integers | Mask | slice) -> Self:
        """Return the rows at these places, which may repeat. They are no longer what a life-test plan produced."""
        taken = {field.attribute: values[rows] for field, values in self._fields()}
        taken |= {"count": as_counts(taken["count"]), "index": self.__dict__["index"][rows]}
        covariates = None if self._covariates is None else self._covariates.iloc[rows]
        return self._with(**taken, covariates=covariates, scheme=None, _episodes=None, _row_of_episode=None)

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
    def id(self) -> pd.Series | None:
        """Each row's subject; None if the rows were not given as episodes."""
        return None if self._id is None else pd.Series(self._id_labels[self._id], index=self.index, name="id")

    @property
    def _is_last(self) -> Mask:
        """Rows that end a unit's follow-up: all but the earlier episodes of a subject."""
        return np.broadcast_to(True, len(self)) if self._id is None else ~np.asarray(self._continued)

    @property
    def n_units(self) -> Units:
        """The number of units, or subjects: the sum of their counts, which is a float if these are fractional."""
        return self.count.sum(where=self._is_last).item() if self._id is not None else self.count.sum().item()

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

        Any entry, cutoff, background, mode, id and covariates follow. A covariate whose name is taken gets
        ``_covariate`` added to it.
        If a row is left-censored at 0, or has R's bound of 0, then ``left`` is NaN wherever it is open.
        """
        columns: dict[str, Any]
        if self.has_intervals:
            is_blank = np.isinf(self._lower) & self._looks_at_zero
            columns = {"left": np.where(is_blank, np.nan, self.left), "right": self.right}
        else:
            columns = {"time": self.time, "event": self.event.astype(np.int64)}
        columns |= {"count": self.count} | self._further_columns()
        for name, values in () if self.covariates is None else self.covariates.items():
            while name in columns:
                name += "_covariate"
            columns[name] = values.array
        return pd.DataFrame(columns, index=self.index)

    def __str__(self) -> str:
        def units(rows: Mask | Integers, noun: str, plural: str = "") -> str:
            number = (self.count * rows).sum()
            return f"{show_units(number)} {noun}{plural * bool(number != 1)}"

        failed = ~self.is_right_censored
        bounded = {"left-censored": self.is_left_censored, "interval-censored": self.is_interval_censored}
        detail = ", ".join(units(rows, kind) for kind, rows in bounded.items() if self.count[rows].any())
        text = f"{show_units(self.n_units)} unit{'s' * (self.n_units != 1)}"
        text += f" in {len(self):,} rows" if len(self) != self.n_units or self.count.dtype.kind == "f" else ""
        text += f"; {units(failed, 'failure', 's')}" + (f" ({detail})" if detail else "")
        text += f", {units(~failed & self._is_last, 'right-censored')}"
        late = (self.entry > 0).astype(np.int64) - ~self._is_last  # each later episode starts late too
        text += f"; {units(late, 'entered late')}" if late.sum() else ""
        text += "" if self.background is None else "; a background hazard"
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


def require_whole_counts(sample: Sample, what: str) -> None:
    """Refuse fractional counts on behalf of ``what``, such as "The bootstrap", which handles units one by one."""
    if sample.count.dtype.kind == "f":
        remedy = f"{what} needs whole units. Give whole counts, or use pymixcens.fit by EM, which takes case weights."
        refuse_rows(sample.count % 1 != 0, sample._labels, "count is fractional", remedy, sample.count)


AnySample = TypeVar("AnySample", bound=Sample)


def merged(sample: Sample) -> Sample:
    """Return the distinct rows in order, so that neither the order of rows nor their grouping matters.

    The raw covariates are left out.
    """
    # Rows that are read alike are one row, however they were written.
    zeros = np.where(sample._has_unsaid_zero, Zero.OPEN, sample._zeros)
    held = sample._with(_zeros=zeros.astype(np.int8), covariates=None)._take(sample.count > 0)
    table = np.column_stack([values for field, values in held._fields() if field.tells_rows_apart])
    order = np.lexsort(table.T[::-1])
    in_order = table[order]
    is_first = np.append(True, (in_order[1:] != in_order[:-1]).any(axis=1))[: len(order)]
    count = as_counts(np.bincount(is_first.cumsum() - 1, held.count[order]))
    unlabelled = {"index": pd.RangeIndex(len(count)), "_file_rows": None, "unit": None, "dropped": 0, "notes": ()}
    return held._take(order[is_first])._with(count=count, **unlabelled)
