"""Asking every rule about every unused column, and telling the user: in a note, a warning or a refusal."""

from pymixcens.common.wording import listing, option
from pymixcens.errors import DataError, warn
from pymixcens.reading.files.r_values import is_surv_column
from pymixcens.reading.tables.accounting import clocks, counts, ends, statuses
from pymixcens.reading.tables.accounting.as_read import AsRead, Grade
from pymixcens.reading.tables.accounting.repeats import repeated_units
from pymixcens.reading.tables.advice import sentences
from pymixcens.reading.tables.arrays import NamedArrays
from pymixcens.reading.tables.column import Column
from pymixcens.reading.tables.roles import Columns

# The first rule that doubts a column gives the reason, and all that do give their remedies.
_RULES = (
    statuses.types_of_censoring,
    statuses.words_of_censoring,
    counts.named_count,
    counts.more_tallies,
    statuses.named_status,
    clocks.named_inspection,
    clocks.named_entry,
    clocks.named_truncation,
    statuses.flags_left_out,
    statuses.blank_dates,
    clocks.previous_visits,
    clocks.earlier_times,
    clocks.some_earlier_times,
    clocks.later_times,
    counts.grouped_rows,
    counts.ungrouped_rows,
    counts.few_rows,
    statuses.few_codes,
    clocks.second_clock,
    clocks.second_list,
    clocks.mixed_units,
)
# These are asked only of a column that no rule above explains, since their remedies would misread such a one.
_LAST_RULES = (statuses.details_of_some, counts.curve)
_MOST_LISTED = 50  # columns: more would bury the report


def account(columns: Columns, arrays: NamedArrays, doubt_of_rows: str | None, *, in_formula: bool) -> list[str]:
    """Return the notes on all that was left out. That may warn, or refuse the table."""
    scene = AsRead(columns, arrays, in_formula=in_formula)
    unused = [column.name for column in columns.unused]
    notes = [f"Not used: {listing(unused, _MOST_LISTED)}."] if unused else []
    doubts = [("unused-column", *found) for column in columns.free if (found := _doubt_of(column, scene))]
    if repeated := repeated_units(scene, arrays):
        column, doubt = repeated
        if doubt is None:
            notes.append(f"Some units in column {column} have several rows, and each row is taken for a lifetime.")
        else:
            finding = f"Each unit in column {column} {doubt.finding}, and each row is taken for a lifetime."
            doubts.append(("repeated-units", sentences([finding, *doubt.remedies, _if_harmless(column)]), doubt.grade))
    others = [
        ("running-totals", counts.running_totals(scene), Grade.GUESS),
        ("hidden-censoring", ends.stopped_test(scene), Grade.GUESS),
        ("hidden-censoring", ends.closed_records(scene), Grade.GUESS),
        ("summary-row", doubt_of_rows, Grade.PLAIN),
        ("stand-in-value", ends.stand_in(scene), Grade.PLAIN),
        ("dropped-survivors", ends.dropped_survivors(scene, arrays), Grade.PLAIN),
    ]
    doubts += [(code, message, grade) for code, message, grade in others if message]

    if not columns.reading.named and any(grade is Grade.SURE for _, _, grade in doubts):
        raise DataError(" ".join(message for _, message, _ in sorted(doubts, key=lambda doubt: -doubt[2])))
    is_all_named = in_formula or columns.reading.names_everything or _names_a_surv_column(columns)
    for code, message, grade in doubts:
        if is_all_named and grade < Grade.PLAIN:
            continue
        notes.append(message)
        if grade > Grade.FAINT:
            warn(code, message)
    return notes


def _names_a_surv_column(columns: Columns) -> bool:
    return "time" in columns.reading.named and is_surv_column(columns.roles["time"].values)


def _doubt_of(column: Column, scene: AsRead) -> tuple[str, Grade] | None:
    if counts.restates_the_counts(column, scene):
        return None
    found = [doubt for rule in _RULES if (doubt := rule(column, scene))]
    found = found or [doubt for rule in _LAST_RULES if (doubt := rule(column, scene))]
    if not found:
        return None
    consequence = " Without a status, every row is a failure." if scene.lacks_status else ""
    finding = f"Column {column} {found[0].finding}, but was not used.{consequence}"
    remedies = [remedy for doubt in found for remedy in doubt.remedies]
    return sentences([finding, *remedies, _if_harmless(column)]), max(doubt.grade for doubt in found)


def _if_harmless(column: Column) -> str:
    return f"Otherwise pass {option('ignore', column.name)}."
