"""Finding the columns of a life table or of two lists, which take the place of a status."""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.common.wording import listing, option
from pymixcens.errors import DataError
from pymixcens.reading.tables import signals
from pymixcens.reading.tables.advice import remedy, sentences
from pymixcens.reading.tables.column import Column
from pymixcens.reading.tables.options import BESIDE_FAILURES, TALLIES
from pymixcens.reading.tables.roles import Columns
from pymixcens.reading.tables.vocabulary import tallies_named

_TIME_KINDS = {"time", "unit", "left", "right", "start", "stop", "end"}
_MEANINGS = {
    "suspensions": "the units withdrawn at each time",
    "at_risk": "the units on test, at the start or before each row's failures",
    "remaining": "the units still on test after each row's failures",
    "examined": "units that were each examined once, at that age",
}


def named_as(role: str, columns: Columns, *, as_times: bool = False) -> list[Column]:
    """Return the column that has this role of a life table, or else the free ones whose name and values suit it."""
    if role in columns.roles:
        return [columns.roles[role]]
    named = [column for column in columns.free if role in tallies_named(str(column.name), or_their_times=as_times)]
    return [column for column in named if (column.holds_numbers if as_times else column.holds_whole_numbers)]


def are_in_sight(columns: Columns) -> bool:
    """Say whether the table counts failures, and beside them units that did not fail."""
    if columns.roles.keys() & TALLIES:
        return True
    counts_failures = any(column.status_kind != "flags" for column in named_as("failures", columns))
    return counts_failures and any(named_as(role, columns) for role in BESIDE_FAILURES)


def find_two_lists(columns: Columns) -> bool:
    """Give their roles to a list of failure times and a list of suspension times, if that is what the table holds."""
    sides = {role: named_as(role, columns, as_times=True) for role in ("failures", "suspensions")}
    if any(len(found) != 1 for found in sides.values()) or (columns.roles.keys() - sides.keys()) & set(TALLIES):
        return False
    (failures,), (suspensions,) = sides.values()
    others = [column for column in columns.free if column not in (failures, suspensions) and column.holds_numbers]
    could_be_counts = failures.holds_whole_numbers and suspensions.holds_whole_numbers
    if any(column.kind in _TIME_KINDS for column in others):
        return False
    is_ragged = signals.are_two_lists(failures.blank, suspensions.blank)
    others = [column for column in others if column.kind != "id" and (column.holds_quantities or not is_ragged)]
    if could_be_counts and others and _TIME_KINDS.isdisjoint({failures.kind, suspensions.kind}):
        if len(others) == 1 and 0 in np.append(failures.numbers, suspensions.numbers):  # no list of times has a 0
            columns.roles["time"] = others[0]
            return False
        as_times = f"If they are lists of times, set the other numbers aside, as in {option('ignore', others[0].name)}."
        as_counts = remedy(f"they count units, and column {others[0]} has the times", time=others[0].name)
        raise DataError(f"Columns {failures} and {suspensions} could be counts or times. {as_counts} {as_times}")
    if not is_ragged and not columns.roles.keys() >= sides.keys():
        if failures.blank.any() or suspensions.blank.any() or failures.status_kind or suspensions.status_kind:
            return False
        as_lists = remedy("they are two lists of times", failures=failures.name, suspensions=suspensions.name)
        raise DataError(
            f"Columns {failures} and {suspensions} both have a value in every row. {as_lists} If each row is one unit, "
            f"give {option('time')} a column or a formula, such as Surv(pmin(a, b), a <= b)."
        )
    columns.roles |= {"failures": failures, "suspensions": suspensions}
    return True


def find_life_table(columns: Columns) -> bool:
    """Give their roles to the counts of a life table or a readout table, and say whether the table is one."""
    roles = columns.roles
    candidates = named_as("failures", columns)
    is_named = bool(roles.keys() & TALLIES) or columns.reading.timing is not None
    if not candidates:
        return _find_by_the_fall(columns) or _find_remaining_alone(columns)
    if len(candidates) > 1:
        if is_named or are_in_sight(columns):
            raise _several("failures", candidates)
        return False
    failures = candidates[0]
    found = {} if roles.keys() & BESIDE_FAILURES else _companions(failures, columns)
    if found or is_named:
        roles |= {"failures": failures, **found}
    return bool(found) or is_named


def _find_by_the_fall(columns: Columns) -> bool:
    """Find a readout table under any names: one count falls from each row to the next by just what another holds."""
    counts = [column for column in columns.free if column.holds_whole_numbers and column.holds_quantities]
    if columns.roles.keys() & TALLIES or len(counts) != 2 or len(columns.index) <= signals.FEWEST_ROWS:
        return False
    for failures, on_test in (counts, counts[::-1]):
        roles = [role for role in ("at_risk", "remaining") if not _losses(on_test, role, failures, columns).any()]
        if len(roles) == 1 and failures.status_kind != "flags":
            columns.roles |= {"failures": failures, roles[0]: on_test}
            return True
    return False


def _find_remaining_alone(columns: Columns) -> bool:
    roles = columns.roles
    if named := sorted(roles.keys() & {"suspensions", "at_risk", "examined"}):
        raise DataError(
            f"{option(named[0])} needs {option('failures')} too. The columns are {listing(columns.table.names)}."
        )
    falling = [column for column in named_as("remaining", columns) if _never_rises(column, columns)]
    quantities = [column for column in columns.free if column.holds_quantities]
    if len(falling) == 1 and falling == quantities and falling[0].status_kind is None:
        roles["remaining"] = falling[0]
    return "remaining" in roles


def _companions(failures: Column, columns: Columns) -> dict[str, Column]:
    """Return the columns that tell of the units which did not fail. A name needs the values' support."""
    others = [column for column in columns.free if column is not failures and column.holds_whole_numbers]
    others = [column for column in others if _tells_more_than(column, failures, columns)]
    for column in others:
        _refuse_constant_sum(column, failures, columns)
    withdrawn = [column for column in others if column in named_as("suspensions", columns)]
    # "Survivors" may be those withdrawn or those left, and only the second fall.
    withdrawn = [column for column in withdrawn if not _could_be_remaining(column, failures, columns)]
    if len(withdrawn) > 1:
        raise _several("suspensions", withdrawn)
    found = {"suspensions": withdrawn[0]} if withdrawn else {}
    for column in others:
        # With equal failures in every row a count fits either role, so that of its name is tried first.
        for role in sorted(("at_risk", "remaining"), key=lambda role: role not in tallies_named(str(column.name))):
            if column not in withdrawn and _is_on_test(column, role, failures, found.get("suspensions"), columns):
                return found | {role: column}
    for column in [] if found else others:
        named = tallies_named(str(column.name))
        varies = len(column.levels) > 1 and not _never_rises(column, columns)
        if "examined" in named and varies and (column.numbers >= failures.numbers).all():
            return {"examined": column}
        if named:
            advice = sentences(companion_remedies(column, failures, columns))
            raise DataError(f"Column {column} counts units beside the failures, but which is not plain. {advice}")
    return found


def _refuse_constant_sum(column: Column, failures: Column, columns: Columns) -> None:
    """Refuse the dead and the living of one number of units in every row. Adding up the rows would count them again."""
    total, failed = _in_order(column, columns) + _in_order(failures, columns), _in_order(failures, columns)
    groups = [failed[total == each] for each in np.unique(total)]
    is_named = not tallies_named(str(column.name)).isdisjoint({"suspensions", "remaining"})
    if not is_named or min(map(signals.levels, groups)) < signals.FEWEST_ROWS - 1:
        return
    if len(groups) > 1 and any((np.diff(group) < 0).any() for group in groups):  # small counts share sums by chance
        return
    replaced = columns.reading.named.keys() & {"failures"}
    as_totals = remedy("they are running totals", instead_of=replaced, remaining=column.name, ignore=failures.name)
    as_withdrawn = remedy(f"{column} counts the units withdrawn", failures=failures.name, suspensions=column.name)
    raise DataError(
        f"Columns {failures} and {column} add up to the same number row after row. {as_totals} The table must then "
        f"begin with a row for time 0. If each row is of other units, examined once, give {option('examined')} a "
        f"column of that sum. {as_withdrawn}"
    )


def _tells_more_than(column: Column, failures: Column, columns: Columns) -> bool:
    """Say whether a column could count other units. If the failures look like a status, each row may be one unit."""
    if column.status_kind == "flags" and ((column.numbers == 1) == (failures.numbers == 0)).all():
        return False  # the same status, the other way round
    if failures.status_kind is None or "failures" in columns.roles:
        return True
    times = _times(columns)
    if column.status_kind == "flags" or not (signals.rows_are_distinct(times) and signals.is_sorted(times)):
        return False
    return "suspensions" in tallies_named(str(column.name)) or bool((column.numbers > len(column.values)).any())


def _could_be_remaining(column: Column, failures: Column, columns: Columns) -> bool:
    if "remaining" not in tallies_named(str(column.name)):
        return False
    return any((_losses(column, role, failures, columns) >= 0).all() for role in ("at_risk", "remaining"))


def _is_on_test(column: Column, role: str, failures: Column, withdrawn: Column | None, columns: Columns) -> bool:
    """Say whether a count falls just as the failures and withdrawals demand; or, with the name, by at least that."""
    losses = _losses(column, role, failures, columns)
    is_named = role in tallies_named(str(column.name))
    if withdrawn is not None:
        stated = _in_order(withdrawn, columns)
        losses = losses - (stated[1:] if role == "remaining" else stated[:-1])
    elif is_named and "suspensions" not in tallies_named(str(column.name)):
        return len(column.levels) > 1 and (role == "at_risk" or bool((losses >= 0).all()))
    is_telling = is_named or (len(losses) + 1 >= signals.FEWEST_ROWS and column.holds_quantities)
    return is_telling and not losses.any()


def could_be_all_units(column: Column, failures: Column) -> bool:
    """Say whether a column holds a single number, above the failures of any row, as the size of the test would be."""
    return (
        column.holds_whole_numbers
        and len(column.levels) == 1
        and bool(np.nanmax(column.numbers) > np.nanmax(failures.numbers))
    )


def companion_remedies(column: Column, failures: Column, columns: Columns) -> list[str]:
    """Return each reading of a count beside the failures that its values allow."""
    possible = {
        "suspensions": not could_be_all_units(column, failures) or bool(column.blank.any()),
        "at_risk": could_be_all_units(column, failures) or (_losses(column, "at_risk", failures, columns) >= 0).all(),
        "remaining": (_losses(column, "remaining", failures, columns) >= 0).all(),
        "examined": "time" in columns.roles and (column.numbers >= failures.numbers).all(),
    }
    named = columns.reading.named
    replaced = named.keys() & {"count", "event"}
    shared = {} if "failures" in named else {"failures": failures.name}
    return [
        remedy(f"it counts {meaning}", instead_of=replaced, **shared, **{role: column.name})
        for role, meaning in _MEANINGS.items()
        if possible[role]
    ]


def _several(role: str, candidates: list[Column]) -> DataError:
    names = [column.name for column in candidates]
    return DataError(
        f"Several columns count {role}: {listing(names)}. {remedy('they add up', **{role: names})} "
        f"Otherwise choose one, as in {option(role, names[0])}."
    )


def _times(columns: Columns) -> Array:
    return np.nan_to_num(columns.roles["time" if "time" in columns.roles else "left"].numbers)


def _in_order(column: Column, columns: Columns) -> Array:
    return np.nan_to_num(column.numbers)[np.argsort(_times(columns), kind="stable")]


def _never_rises(column: Column, columns: Columns) -> bool:
    return signals.never_rises(_in_order(column, columns))


def _losses(column: Column, role: str, failures: Column, columns: Columns) -> Array:
    on_test, failed = _in_order(column, columns), _in_order(failures, columns)
    return signals.unexplained_losses(on_test, failed, counted_after=role == "remaining")
