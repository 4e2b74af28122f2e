"""Columns that may hold other times of the same units: an entry, a bound, a second clock, a second list."""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.common.wording import option
from pymixcens.reading.cells import fold
from pymixcens.reading.tables import signals
from pymixcens.reading.tables.accounting.as_read import AsRead, Doubt, Grade
from pymixcens.reading.tables.column import Column
from pymixcens.reading.tables.values.status import BLANK
from pymixcens.reading.tables.vocabulary import (
    ORDINARY_KINDS,
    UNIT_OF,
    hint_of,
    names_truncation,
    tallies_named,
    words_of,
)

_FEW_TIES = 0.1  # of the rows: a unit seldom leaves as it enters, while an earlier event is often the last one too
_SAME_SCALE = 3  # the medians of a sample's failures and of its suspensions are seldom further apart than this factor
_CALENDAR_YEARS = (1900, 2100)


def named_inspection(column: Column, scene: AsRead) -> Doubt | None:
    """Its name is that of the last inspection, or of a lower bound that has no upper."""
    is_lone_bound = column.kind == "left" and not scene.columns.of_kind("right")
    if column.kind != "last inspected" and not is_lone_bound:
        return None
    if scene.has_intervals or scene.is_tallied or scene.roles.keys() & {"last_inspected", "left"}:
        return None
    fits = column.holds_dates if "start_date" in scene.roles else column.holds_numbers and _never_later(column, scene)
    return Doubt("looks like the last inspection", [_as_inspection(column, scene)], Grade.PLAIN) if fits else None


def named_entry(column: Column, scene: AsRead) -> Doubt | None:
    """Its name is that of an age at entry; or recalls one, and its values agree."""
    if scene.has_entry or not column.holds_numbers:
        return None
    doubt = Doubt("looks like an age at entry", [_as_entry(column, scene)])
    if column.kind in {"entry", "start"}:
        return doubt._replace(grade=Grade.PLAIN)
    could_be_ages = _never_later(column, scene) and np.nansum(column.numbers) > 0
    return doubt if hint_of(str(column.name)) == "entry" and could_be_ages else None


def named_truncation(column: Column, scene: AsRead) -> Doubt | None:
    """Its name and its words say that rows are truncated, and the sample has no such ages."""
    if not names_truncation(str(column.name)):
        return None
    words = {word for cell in column.levels.values() for word in words_of(str(cell))}
    lacking = {"left": not scene.has_entry, "right": "cutoff" not in scene.roles}
    if not any(lacking[side] for side in words & lacking.keys()):
        return None
    advice = f"Give the ages of left truncation as {option('entry')}, and of right truncation as {option('cutoff')}."
    return Doubt("says that rows are truncated", [advice], Grade.PLAIN)


def previous_visits(column: Column, scene: AsRead) -> Doubt | None:
    """For every failure it holds the table's previous time, as a last inspection does."""
    if "time" not in scene.roles or scene.has_intervals or scene.is_tallied or scene.has_entry:
        return None
    if not column.holds_numbers or column.kind in ORDINARY_KINDS:
        return None
    if not signals.is_previous_time(scene.numbers(column), scene.time, scene.failed):
        return None
    return Doubt("holds the time before that of each failure", [_as_inspection(column, scene)])


def earlier_times(column: Column, scene: AsRead) -> Doubt | None:
    """It never exceeds the time, and chance does not explain that."""
    if not _could_be_times(column, scene):
        return None
    values, failed = scene.numbers(column), scene.failed
    ages = np.where(np.isnan(values) & ~failed, scene.time, values)  # a suspension needs no last inspection
    if np.isnan(ages).any() or signals.is_same_clock(ages, scene.time):
        return None
    if not (signals.is_held_below(ages, scene.time) or signals.is_zero_or_an_age(ages, scene.time)):
        return None
    is_tied = ages == scene.time
    advice = []
    if not scene.has_entry and is_tied.mean() <= _FEW_TIES and not np.isnan(values).any():
        advice.append(_as_entry(column, scene))
    # An event on the way, such as a relapse, also comes before the end for some units that are censored.
    only_for_failures = (is_tied | (ages == 0))[~failed].all()
    fits_inspections = only_for_failures and 2 * is_tied[failed].sum() < failed.sum()
    if (advice or fits_inspections) and "time" in scene.roles and not scene.has_intervals:
        advice.append(_as_inspection(column, scene))
    return Doubt("never exceeds the time", advice) if advice else None


def some_earlier_times(column: Column, scene: AsRead) -> Doubt | None:
    """Where it is not empty it is below the time, and chance does not explain that: an entry, or an event on the way.

    The values cannot tell the two apart. A table that records such events has other measurements too.
    """
    if scene.has_entry or not _could_be_times(column, scene):
        return None
    is_filled = ~np.isnan(scene.numbers(column))
    ages, times = scene.numbers(column)[is_filled], scene.time[is_filled]
    if is_filled[scene.failed].all() or len(ages) < signals.FEWEST_ROWS or (ages == times).mean() > _FEW_TIES:
        return None
    is_held = signals.is_held_below(np.nan_to_num(scene.numbers(column)), scene.time)
    if not is_held or signals.is_same_clock(ages, times):
        return None
    advice = f"If it is the age at entry, put 0 in its empty cells and pass {option('entry', column.name)}."
    doubt = Doubt("is empty or below the time", [advice])
    if scene.is_only_quantity(column):
        return doubt
    return doubt._replace(grade=Grade.FAINT) if _on_one_scale(ages.max(keepdims=True), times) else None


def later_times(column: Column, scene: AsRead) -> Doubt | None:
    """It is never below the time, as an upper bound is: empty for censored units, or where there is no status."""
    if not _could_be_times(column, scene) or "time" not in scene.roles or scene.has_intervals:
        return None
    values = scene.numbers(column)
    is_open = ~np.isfinite(values)
    later, times = values[~is_open], scene.time[~is_open]
    is_open_if_censored = is_open.any() and (is_open == ~scene.failed).all()
    if not (scene.lacks_status or is_open_if_censored) or not len(later) or (later < times).any():
        return None
    if is_open.any() and (later == times).all():
        advice = [scene.remedy("a value marks a failure", event=column.name, censored_value=BLANK)]
        return Doubt("repeats the time in some rows only", advice) if scene.lacks_status else None
    time = scene.roles["time"].name
    advice = [scene.remedy("the failure lies between the two", "time", left=time, right=column.name)]
    is_held = signals.is_held_below(times, later)
    if is_open.any():
        return Doubt("is never below the time", advice) if is_held or _on_one_scale(later, times) else None
    advice.append(scene.remedy("they are the ages at entry and exit", entry=time, time=column.name))
    advice.append(scene.remedy("a unit is in the table only because it failed by then", cutoff=column.name))
    return Doubt("is never below the time", advice) if is_held and not signals.is_same_clock(later, times) else None


def second_list(column: Column, scene: AsRead) -> Doubt | None:
    """There is no status, and it could list the times of the units that did not fail."""
    if not scene.lacks_status or "time" not in scene.roles or not column.holds_quantities or scene.is_tallied:
        return None
    time = scene.roles["time"]
    if column.kind in ORDINARY_KINDS or column.status_kind or time.name is None:
        return None
    values = column.numbers[np.isfinite(column.numbers)]
    if not len(values) or values.min() <= 0:
        return None
    is_ragged = signals.are_two_lists(time.blank, column.blank) and values.max() >= scene.time.min()
    is_named = "suspensions" in tallies_named(str(column.name), or_their_times=True)
    if not (is_ragged or is_named or _is_a_list_as_long(column, scene)):
        return None
    advice = scene.remedy("it lists the suspensions", "time", failures=time.name, suspensions=column.name)
    return Doubt("could be a second list of times", [advice])


def _is_a_list_as_long(column: Column, scene: AsRead) -> bool:
    """Say whether the only other quantity has varied values on the scale of the times."""
    is_alone = scene.is_only_quantity(column) and "count" not in scene.roles
    values = scene.numbers(column)
    if not is_alone or not scene.has_rows or np.isnan(values).any():
        return False
    is_varied = 2 * signals.levels(values) > len(values)
    return is_varied and _on_one_scale(values, scene.time) and not signals.is_same_clock(values, scene.time)


def second_clock(column: Column, scene: AsRead) -> Doubt | None:
    """The time was found unnamed, and this column has the name of another, or grows with it as use does with age."""
    if "time" not in scene.roles or "time" in scene.columns.reading.named or not _could_be_times(column, scene):
        return None
    values = scene.numbers(column)
    if not np.isfinite(values).all() or signals.is_same_clock(values, scene.time) or _are_years(values):
        return None
    if (values == scene.time).mean() > _FEW_TIES:  # the same clock, stopped at another event
        return None
    if not (column.kind in {"time", "unit"} or signals.runs_with(values, scene.time)):
        return None
    advice = scene.remedy("the lifetime is measured by it", time=column.name)
    return Doubt(f"could be a second clock beside {scene.roles['time']}", [advice])


def mixed_units(column: Column, scene: AsRead) -> Doubt | None:
    """Its words are different units of time, as if each row's time had its own."""
    if column.holds_numbers:
        return None
    units = {UNIT_OF.get(fold(str(cell))) for cell in column.levels.values()}
    if None in units or len(units) < 2 or "start_date" in scene.roles:
        return None
    advice = "If they are those of the times, convert the times to one unit."
    return Doubt("holds different units of time", [advice], Grade.GUESS if scene.in_formula else Grade.PLAIN)


def _could_be_times(column: Column, scene: AsRead) -> bool:
    if scene.is_tallied or not scene.has_rows or not column.holds_quantities or column.kind in {"id", "covariate"}:
        return False
    return not column.status_kind and len(column.levels) > 1 and not (column.numbers < 0).any()


def _never_later(column: Column, scene: AsRead) -> bool:
    return not (scene.numbers(column) > scene.time).any()


def _on_one_scale(first: Array, second: Array) -> bool:
    medians = np.median(first), np.median(second)
    return bool(max(medians) <= _SAME_SCALE * min(medians))


def _are_years(values: Array) -> bool:
    return bool(_CALENDAR_YEARS[0] <= values.min() and values.max() <= _CALENDAR_YEARS[1])


def _as_entry(column: Column, scene: AsRead) -> str:
    return scene.remedy("it is the age at which each unit came under observation", entry=column.name)


def _as_inspection(column: Column, scene: AsRead) -> str:
    if scene.in_formula:
        return 'If each unit was last seen working then, give both bounds to Surv, with type = "interval".'
    return scene.remedy("each unit was last seen working then", last_inspected=column.name)
