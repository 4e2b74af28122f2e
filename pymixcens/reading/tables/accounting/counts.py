"""Columns that may count units."""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.common.wording import option
from pymixcens.reading.tables import signals
from pymixcens.reading.tables.accounting.as_read import AsRead, Doubt, Grade
from pymixcens.reading.tables.column import Column
from pymixcens.reading.tables.finding import tallies
from pymixcens.reading.tables.vocabulary import ORDINARY_KINDS, hint_of, names_a_unit, tallies_named

_LARGEST_CODE = 9  # grades and stages have one digit
_FEWEST_FALLING = 6  # rows: counts in random order rise or fall throughout so many once in 360 times


def named_count(column: Column, scene: AsRead) -> Doubt | None:
    """Its name is that of a count, and its values do not deny it."""
    if not column.holds_numbers or scene.is_tallied:
        return None
    if column.kind == "removals" and "removals" not in scene.roles:
        advice = scene.remedy("each row is a failure at which these were withdrawn", "event", removals=column.name)
        return Doubt("looks like the removals of a test", [advice, *_beside_failures(column, scene)], Grade.PLAIN)
    if "count" in scene.roles or (column.numbers == 1).all():
        return None
    is_named = column.kind in {"count", "weak count"} or (column.kind == "tally" and column.status_kind != "flags")
    is_hinted = column.kind in {"weight", "number of items"} or hint_of(str(column.name)) == "count"
    if is_named or (is_hinted and column.holds_whole_numbers and np.isin(column.numbers, (1, 2)).any()):
        return Doubt("looks like a count", _remedies(column, scene), Grade.PLAIN)
    return None


def more_tallies(column: Column, scene: AsRead) -> Doubt | None:
    """The rows count failures, so they are groups, and other whole numbers beside them probably count units too."""
    failures = _failures(scene)
    if failures is None or column.kind in ORDINARY_KINDS:
        return None
    is_total = scene.lacks_status and tallies.could_be_all_units(column, failures)
    if not (is_total or _could_count(column, scene)):
        return None
    is_named = bool(tallies_named(str(column.name)))
    if not is_named and not scene.lacks_status and "suspensions" not in scene.roles:
        return None  # the units on test are known, so that nothing can be missing
    if not is_named and not is_total and _is_a_setting(scene.numbers(column), scene):
        return None
    if scene.lacks_status:
        advice = tallies.companion_remedies(column, failures, scene.columns)
    elif "time" in scene.roles or "left" in scene.roles:
        advice = _added_to_a_tally(column, scene)
    else:
        advice = [f"If it counts the units at each time, give each time a row, with a status and {option('count')}."]
    return Doubt("holds whole numbers beside the failures", advice, Grade.PLAIN if is_named else Grade.GUESS)


def grouped_rows(column: Column, scene: AsRead) -> Doubt | None:
    """No two rows are alike, as if equal units had been counted together, and it holds numbers such as counts are."""
    if not _could_be_the_count(column, scene) or not scene.has_rows:
        return None
    counts = scene.numbers(column)
    if scene.lacks_status and _has_a_partner(column, scene):  # a life table may leave its zeros out
        counts = np.nan_to_num(counts)
    if np.isnan(counts).any() or _is_a_setting(counts, scene) or not _rows_differ(column, scene):
        return None
    if signals.piles_on_censored(counts, scene.failed):
        return Doubt("is small for failures and large for censored rows, as a count is", _remedies(column, scene))
    if _describes_single_units(column, scene):
        return None
    if scene.has_intervals and _intervals_adjoin(scene):
        return Doubt("holds whole numbers beside successive intervals", _remedies(column, scene), Grade.PLAIN)
    if signals.is_crossed(scene.time, scene.failed):
        finding = "holds whole numbers beside one failed and one censored row for each time"
        return Doubt(finding, _remedies(column, scene), Grade.PLAIN)
    if not scene.has_intervals and (counts[~scene.failed] == 0).any():
        return None  # a censored row of no units would not have been written
    if signals.is_mostly_ones(counts):
        return Doubt("is 1 in most rows, and no time comes twice", _remedies(column, scene))
    in_order = counts[np.argsort(scene.time)]
    if scene.lacks_status and signals.never_rises(in_order) and 2 * signals.levels(counts) > len(counts):
        return Doubt("falls as the time grows, as the units on test do", _remedies(column, scene))
    is_planned = signals.is_schedule(scene.time) or (scene.lacks_status and _has_a_partner(column, scene))
    varies_widely = signals.is_spread(counts) and (scene.lacks_status or scene.has_intervals)
    if signals.is_sorted(scene.time) and (signals.is_small(counts) or is_planned or varies_widely):
        return Doubt("holds whole numbers beside sorted, distinct times", _remedies(column, scene))
    return None


def ungrouped_rows(column: Column, scene: AsRead) -> Doubt | None:
    """Rows repeat, as the lots of several shipments do, so it takes more for its numbers to look like counts."""
    if not _could_be_the_count(column, scene) or not scene.has_rows or _rows_differ(column, scene):
        return None
    counts = scene.numbers(column)
    if not (counts > 0).all() or _is_a_setting(counts, scene) or _describes_single_units(column, scene):
        return None
    if signals.piles_on_censored(counts, scene.failed) and signals.marks_longest(~scene.failed, counts):
        return Doubt("is small for failures and large for censored rows, as a count is", _remedies(column, scene))
    is_beyond_codes = signals.is_small(counts) and counts.max() > _LARGEST_CODE
    if scene.is_only_quantity(column) and (signals.is_mostly_ones(counts) or is_beyond_codes):
        return Doubt("is the only other number, and mostly small, as a count is", _remedies(column, scene))
    return None


def few_rows(column: Column, scene: AsRead) -> Doubt | None:
    """There is no status, and the rows are too few to show that its numbers are not those of a life table."""
    if scene.has_rows or not scene.lacks_status or not _could_be_the_count(column, scene):
        return None
    is_likely = signals.is_small(np.nan_to_num(scene.numbers(column))) or signals.is_schedule(scene.time)
    if not is_likely or _describes_single_units(column, scene):
        return None
    return Doubt("holds whole numbers, in too few rows to judge", _remedies(column, scene))


def curve(column: Column, scene: AsRead) -> Doubt | None:
    """Evenly spaced times would each be one failure, and it only rises or falls with them, as a share failed does."""
    if not scene.lacks_status or not scene.has_rows or scene.is_tallied or "count" in scene.roles:
        return None
    if not column.holds_quantities or column.holds_whole_numbers or column.kind in ORDINARY_KINDS:
        return None
    values = scene.numbers(column)
    if not signals.rows_are_distinct(scene.time) or not signals.is_schedule(scene.time) or np.isnan(values).any():
        return None
    if not signals.follows_from(values, scene.time) or signals.is_same_clock(values, scene.time):
        return None
    advice = (
        f"If it is the share that failed or survived, give the numbers of units as {option('failures')} and "
        f"{option('at_risk')}: a curve alone is no sample."
    )
    return Doubt("follows evenly spaced times, as a curve does", [advice]) if signals.levels(values) > 1 else None


def running_totals(scene: AsRead) -> str | None:
    """Return a doubt about failures that were found unnamed, and never fall: they may be totals so far."""
    failures = _failures(scene)
    if failures is None or scene.columns.reading.named.keys() & {"failures", "count"} or "examined" in scene.roles:
        return None
    counts = scene.numbers(failures)[np.argsort(scene.time)]
    is_checked = bool(scene.roles.keys() & {"at_risk", "remaining"})
    is_lists = not scene.roles.keys() & {"time", "left"}
    if is_checked or is_lists or len(counts) < _FEWEST_FALLING or not signals.never_rises(-counts):
        return None
    role = "failures" if scene.is_tallied else "count"
    return (
        f"Column {failures} never falls. If it holds the failures so far, subtract each row from the next. "
        + scene.remedy("it holds the new ones", **{role: failures.name})
    )


def _failures(scene: AsRead) -> Column | None:
    """Return the column that counts failures: that of a life table, or the count of a table without a status."""
    return scene.roles.get("failures") or (scene.roles.get("count") if not scene.columns.status_known else None)


def _could_count(column: Column, scene: AsRead) -> bool:
    is_named = bool(tallies_named(str(column.name))) or column.kind in {"count", "weak count"}
    varies = column.holds_quantities and signals.levels(scene.numbers(column)) > 1
    return column.holds_whole_numbers and (varies or is_named) and bool(np.nansum(column.numbers))


def _could_be_the_count(column: Column, scene: AsRead) -> bool:
    """Say whether each row was taken for one unit, and nothing rules out that the column says how many it holds."""
    if "count" in scene.roles or "removals" in scene.roles or scene.is_tallied:
        return False
    return _could_count(column, scene) and column.kind not in ORDINARY_KINDS and column.status_kind != "flags"


def _has_a_partner(column: Column, scene: AsRead) -> bool:
    """Say whether another column could count units too, as in a life table."""
    others = [other for other in scene.columns.free if other is not column and other.kind not in ORDINARY_KINDS]
    return any(_could_count(other, scene) and other.status_kind != "flags" for other in others)


def _is_a_setting(values: Array, scene: AsRead) -> bool:
    """Say whether whole numbers are the levels of a design, such as temperatures, rather than counts."""
    return signals.is_balanced(values) or signals.names_blocks(values, scene.time)


def _rows_differ(column: Column, scene: AsRead) -> bool:
    """Say whether the lifetimes are distinct, alone or within the groups of one other column."""
    lifetimes = scene.left, scene.right
    groups = [other for other in scene.columns.beside if other is not column and _is_grouping(other)]
    return any(signals.rows_are_distinct(*lifetimes, *key) for key in [(), *((scene.codes(each),) for each in groups)])


def _is_grouping(column: Column) -> bool:
    return len(column.levels) <= max(np.sqrt(len(column.codes)), 2)


def _describes_single_units(column: Column, scene: AsRead) -> bool:
    """Say whether another column holds what only a single unit has: an identity, or a measurement."""
    for other in scene.columns.beside:
        if other is column or _is_grouping(other):
            continue
        if names_a_unit(str(other.name)) and other.name != "row":
            return True
        if other.holds_numbers and (other.kind == "measure" or not other.holds_whole_numbers):
            values = scene.numbers(other)
            is_rate = np.nanmin(values, initial=0) >= 0 and np.nanmax(values, initial=0) <= 1
            if not is_rate and not signals.follows_from(np.nan_to_num(values), scene.time):
                return True
    return False


def _intervals_adjoin(scene: AsRead) -> bool:
    """Say whether most intervals begin where another ends, and hardly any overlap, as those of one schedule do."""
    is_interval = scene.failed & (scene.left < scene.right)
    left, right = np.unique(np.stack([scene.left, scene.right])[:, is_interval], axis=1)
    return len(left) > 2 and bool(2 * (left[1:] == right[:-1]).sum() > len(left))


def restates_the_counts(column: Column, scene: AsRead) -> bool:
    """Say whether a column is a sum or a running total of the counts in use."""
    used = [scene.roles[role] for role in ("failures", "suspensions", "count") if role in scene.roles]
    if not used or not column.holds_whole_numbers:
        return False
    order = np.argsort(scene.time, kind="stable")
    counts = [np.nan_to_num(scene.numbers(each))[order] for each in used]
    totals = [*map(np.cumsum, counts), np.cumsum(np.sum(counts, axis=0))]
    sums = [np.sum(counts, axis=0)] if len(counts) > 1 else []
    return any((scene.numbers(column)[order] == total).all() for total in totals + sums)


def _added_to_a_tally(column: Column, scene: AsRead) -> list[str]:
    advice = []
    for role, noun in (("failures", "failures"), ("suspensions", "withdrawals")):
        if role in scene.roles:
            names = [part.name for part in scene.roles[role].parts or [scene.roles[role]]]
            advice.append(scene.remedy(f"it counts more {noun}", **{role: [*names, column.name]}))
    return advice


def _beside_failures(column: Column, scene: AsRead) -> list[str]:
    """Return the reading in which a status of 0 and 1 was a count of failures all along."""
    status = scene.roles.get("event")
    if status is None or status.name is None or status.status_kind != "flags" or not status.holds_numbers:
        return []
    options = {"failures": status.name, "suspensions": column.name}
    return [scene.remedy(f"it counts withdrawals, and column {status} failures", "event", **options)]


def _remedies(column: Column, scene: AsRead) -> list[str]:
    advice = [scene.remedy("it counts the units in each row", count=column.name)]
    has_zeros = bool((column.numbers == 0).any())
    if scene.in_formula or not scene.roles.keys() & {"time", "left"}:
        return advice
    if scene.columns.has_status:
        return advice + _beside_failures(column, scene) * has_zeros
    if scene.has_rows and signals.never_rises(-scene.numbers(column)[np.argsort(scene.time)]):
        advice.append("If it holds the failures so far, first subtract each row from the next.")
    if _has_a_partner(column, scene):
        return [*advice, scene.remedy("it counts the failures of a life table", failures=column.name)]
    if scene.lacks_status and has_zeros and "time" in scene.roles:
        advice.append(scene.remedy("it counts the units withdrawn at each failure", removals=column.name))
    if scene.lacks_status and signals.never_rises(scene.numbers(column)[np.argsort(scene.time)]):
        advice.append(scene.remedy("it counts the units still on test", remaining=column.name))
    return advice
