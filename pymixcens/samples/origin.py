"""What a sample remembers of its table's columns, so that a later formula or fleet can be held against them."""

from dataclasses import dataclass

from pymixcens.samples.calendar import Calendar


@dataclass(frozen=True)
class Origin:
    """Columns go by the table's names, and by any other spelling under which they are covariates."""

    times: tuple[frozenset[str], ...] = ()  # for each time or bound, the columns that together give it
    statuses: tuple[frozenset[str], ...] = ()  # likewise
    modes: frozenset[str] = frozenset()
    unit: str | None = None  # of a formula's time, if that is a column as it stands
    converted: frozenset[str] = frozenset()  # the columns from which a formula computed its time, as in days / 7
    swept_in: tuple[str, ...] = ()  # the covariates that only a dot asked for
    left_out: tuple[str, ...] = ()  # the columns that a dot would have taken
    merged: tuple[str, ...] = ()  # the covariates in which 1.1 and 1.10 may have become one number
    is_chart: bool = False  # a warranty chart counts every age in whole periods, the survivors' too
    calendar: Calendar | None = None  # of a chart that has dates
    cut_at: float | None = None  # the age at which a chart stops, if some shipments are older
