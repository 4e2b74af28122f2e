"""Units that did not fail, hidden in the columns that were used: at the end of the records, or in dropped rows."""

import re

import numpy as np

from pymixcens.common.wording import option, show
from pymixcens.reading.formulas.deparsing import quoted_name
from pymixcens.reading.tables import signals
from pymixcens.reading.tables.accounting.as_read import AsRead
from pymixcens.reading.tables.arrays import NamedArrays
from pymixcens.reading.tables.column import judged_rows
from pymixcens.reading.tables.vocabulary import hint_of

_NINES = re.compile(r"9{2,}(\.9+)?")
_FAR_RATIO = 10  # inspections at 10, 100 and 1000 hours stay just within it
_FAR_DAYS = 25 * 365  # records are not closed so long after the last other unit ended


def stopped_test(scene: AsRead) -> str | None:
    """Return a doubt about a time that was found unnamed, and hides the end of a test."""
    time = scene.roles.get("time")
    if time is None or "time" in scene.columns.reading.named or not scene.has_rows or scene.is_tallied:
        return None
    count = scene.roles.get("count")
    if not scene.lacks_status or (count is not None and count.kind == "tally"):
        return None
    units = np.ones(len(scene.time)) if count is None else np.nan_to_num(scene.numbers(count))
    if not signals.piles_at_the_end(scene.time, units):
        return None
    name, end = quoted_name(time.name), float(scene.time.max())
    counted = {} if count is None or count.name is None else {"count": count.name}
    stopped = scene.remedy("the test was stopped then", time=f"Surv({name}, {name} < {end!r})", **counted)
    settled = scene.remedy("it is right as it is", time=time.name)
    return f"Many units share the longest time, {show(end)}, and all are taken for failures. {stopped} {settled}"


def closed_records(scene: AsRead) -> str | None:
    """Return a doubt about end dates that were found unnamed, and hide the day on which the records were closed."""
    days = scene.columns.end_days
    if days is None or not scene.lacks_status or "end_date" in scene.columns.reading.named:
        return None
    known = days[~np.isnan(days)]
    if not signals.piles_at_the_end(known, np.ones(len(known))) or stand_in(scene):
        return None
    end = scene.roles["end_date"]
    last = str(end.values.iloc[int(np.nanargmax(days))])
    closed = scene.remedy("they were still in service then", end_date=end.name, event=end.name, censored_value=last)
    settled = scene.remedy("it is right as it is", end_date=end.name)
    return f"Many units share the last end date, {show(last)}, and all are taken for failures. {closed} {settled}"


def stand_in(scene: AsRead) -> str | None:
    """Return a doubt about a value such as 9999 or 2099-12-31, which databases put for "never" or "unknown"."""
    role = next((role for role in ("end_date", "right", "time") if role in scene.roles), None)
    if role is None:
        return None
    column, days = scene.roles[role], scene.columns.end_days
    values = column.numbers if days is None else days[judged_rows(len(days))]
    last, before = signals.shared_end(values)
    is_code = last > 2 * before and bool(_NINES.fullmatch(f"{last:.15g}"))
    is_stand_in = {
        "end_date": last - before > _FAR_DAYS,
        "right": is_code or (last > _FAR_RATIO * before and not scene.columns.has_status),
        "time": is_code,  # a test may well be stopped long after its last failure, but not at 9999
    }
    if not is_stand_in[role]:
        return None
    remedy = {
        "end_date": f"If it means no end yet, empty those cells and give {option('censor_date')}.",
        "right": "If it means that the unit did not fail, empty those cells.",
        "time": f"If it means unknown, leave those rows out with {option('subset')}. If it means that the unit did "
        "not fail, give the time at which it was last seen, as a censored row.",
    }[role]
    cell = column.judged.iloc[int(np.nanargmax(values))]
    value = show(cell if days is None else str(cell))
    return f"Column {column} has {value} in several rows, far beyond all others, and it is taken as it stands. {remedy}"


def dropped_survivors(scene: AsRead, arrays: NamedArrays) -> str | None:
    """Return a doubt about incomplete rows whose dropping leaves only failures, if they may be all the others."""
    named = arrays.named
    if scene.columns.reading.missing != "drop" or "left" in named or scene.is_tallied:
        return None
    failed = named.get("failed", np.full(len(arrays.index), np.nan))
    has_time = ~np.isnan(named["time"])
    if (has_time & (failed == 0)).any():
        return None
    time = scene.roles.get("time") or scene.roles.get("end_date")
    if "failed" in named:
        is_doubted = (failed == 0).any() or (has_time & np.isnan(failed)).any()
    else:  # an end, or a time that is named for the failure, is empty where there was none
        is_of_failures = time is not None and ("end_date" in scene.roles or hint_of(str(time.name)) == "event")
        is_doubted = is_of_failures and not has_time.all()
    if not is_doubted:
        return None
    return (
        "Only failures are left once the incomplete rows are dropped. If those are the units that did not fail, the "
        f"lifetimes are too short: leave out {option('missing', 'drop')} to be told how to keep them. If their values "
        f"are merely lost, choose the other rows with {option('subset')}."
    )
