"""Columns that may say which units failed."""

import re
from typing import Any

import numpy as np

from pymixcens.common.wording import option, show
from pymixcens.reading.cells import fold
from pymixcens.reading.formulas.syntax import parse
from pymixcens.reading.tables import signals
from pymixcens.reading.tables.accounting.as_read import AsRead, Doubt, Grade
from pymixcens.reading.tables.column import Column
from pymixcens.reading.tables.computing import columns_in
from pymixcens.reading.tables.values.codings import censoring_words, mark_of_censoring, marks_censoring
from pymixcens.reading.tables.values.status import BLANK, STATUS_ROLES
from pymixcens.reading.tables.values.status_words import INTERVAL, LEFT, StatusValue, mentions_censoring, word_meanings
from pymixcens.reading.tables.vocabulary import ORDINARY_KINDS, STATUS_KINDS, hint_of

_FEWEST_ROWS = 3  # in fewer, any column has at most two values, as a status has
_MOST_CODES = 9  # codes of a status or a cause have one digit; or they are as few, with a 0 among them
_REPEATED = 0.6  # codes recur, so they have fewer values than this share of their cells; names and notes have more
_OFTEN = 0.2  # of the rows: a measurement is seldom lost in so many, and survivors are seldom fewer
_SEXES = ({"m", "f"}, {"male", "female"})


def named_status(column: Column, scene: AsRead) -> Doubt | None:
    """Its name or its words are those of a status."""
    if not scene.lacks_status or column.holds_dates:
        return None
    if column.kind in ORDINARY_KINDS:
        return Doubt("could be a status", _remedies(column, scene)) if column.status_kind == "outcomes" else None
    is_count = column.kind == "tally" and column.status_kind != "flags"
    is_named = column.kind in {*STATUS_ROLES, "mode"} or hint_of(str(column.name)) == "event"
    is_supported = column.status_kind == "outcomes" or (column.kind in STATUS_KINDS and column.status_kind)
    is_measured = column.holds_numbers and column.kind not in STATUS_ROLES and not _holds_codes(column)
    if is_count or is_measured or not (is_named or is_supported) or (scene.is_tallied and column.holds_numbers):
        return None
    is_sure = column.status_kind in {"flags", "truths"} and "left" not in scene.roles
    return Doubt(
        "looks like a status", _remedies(column, scene), Grade.SURE if is_sure and not scene.in_formula else Grade.PLAIN
    )


def flags_left_out(column: Column, scene: AsRead) -> Doubt | None:
    """It is the same in all the chosen rows, but the whole column could be a status."""
    if not scene.lacks_status or len(column.levels) > 1 or len(column.whole.levels) != 2:
        return None
    subset = scene.columns.reading.subset
    chose_them = isinstance(subset, str) and column in columns_in(parse(subset), scene.columns.table).values()
    if chose_them or column.kind in ORDINARY_KINDS or column.whole.status_kind not in {"flags", "truths"}:
        return None
    return Doubt("could be a status", [scene.remedy("it is one", event=column.name)])


def words_of_censoring(column: Column, scene: AsRead) -> Doubt | None:
    """Among other words, such as failure modes or notes, it has one such as Suspended."""
    is_found_status = "event" in scene.roles and "event" not in scene.columns.reading.named
    is_uncensored = scene.lacks_status or (is_found_status and scene.failed.all())
    if not is_uncensored or column.holds_numbers or column.holds_dates:
        return None
    if marks := censoring_words(column):
        return Doubt(f"holds {show(marks[0])}", _remedies(column, scene), Grade.SURE)
    marks = [cell for cell in column.levels.values() if isinstance(cell, str) and mentions_censoring(cell)]
    if not marks:
        return None
    coding: dict[str, Any] = {"censored_value": marks[0] if len(marks) == 1 else marks}
    if column.blank.any():
        coding["event_value"] = BLANK
    advice = scene.remedy("such words mark the units that did not fail", event=column.name, **coding)
    return Doubt(f"says {show(marks[0])}", [advice], Grade.PLAIN)


def few_codes(column: Column, scene: AsRead) -> Doubt | None:
    """It sorts the rows into a few kinds, and nothing shows that these are not failed and censored."""
    if not scene.lacks_status or len(scene.time) < _FEWEST_ROWS or not _holds_codes(column):
        return None
    codes = scene.codes(column)
    kinds = [codes == code for code in np.unique(codes)]
    if len(kinds) < 2 and column.status_kind is None:
        return None
    if scene.has_rows and any(signals.marks_the_end(rows, scene.time) for rows in kinds):
        return Doubt("marks the rows that share the longest time", _remedies(column, scene))
    if column.kind in ORDINARY_KINDS or column.values.nunique(dropna=False) < 2 or _is_sex(column):
        return None
    if column.status_kind in {"flags", "truths"} and "left" not in scene.roles and len(kinds) > 1:
        return Doubt(
            "could be a status", _remedies(column, scene), Grade.SURE if len(column.levels) > 1 else Grade.GUESS
        )
    if any(signals.marks_longest(rows, scene.time) for rows in kinds):
        return Doubt("has a value that marks the longest times", _remedies(column, scene))
    if not column.blank.any() and (signals.is_balanced(codes) or _is_series(column)):
        return None
    return Doubt("has a few values, of which one could mean censored", _remedies(column, scene))


def blank_dates(column: Column, scene: AsRead) -> Doubt | None:
    """It has a date for some units only, as a date of death has."""
    if not scene.lacks_status or not column.holds_dates or not column.blank.any():
        return None
    advice = [scene.remedy("a date marks a failure", event=column.name, censored_value=BLANK)]
    if "end_date" in scene.roles and "censor_date" not in scene.roles:
        options = {"end_date": column.name, "censor_date": scene.roles["end_date"].name}
        advice = [scene.remedy("it is the day of the failure", **options)]
    advice.append(scene.remedy("a date marks a censored unit", event=column.name, event_value=BLANK))
    return Doubt("has a date in some rows only", advice)


def details_of_some(column: Column, scene: AsRead) -> Doubt | None:
    """Many rows are empty or say the same, and the rest differ, as a claim's number, cost or finding does."""
    if not scene.lacks_status or not scene.has_rows or scene.is_tallied or "count" in scene.roles:
        return None
    if column.kind in ORDINARY_KINDS or column.holds_dates or not column.levels or _holds_codes(column):
        return None
    codes, rows = np.unique(scene.codes(column), return_counts=True)
    usual = column.levels.get(codes[rows.argmax()], BLANK)
    if rows.max() < max(_OFTEN * rows.sum(), _FEWEST_ROWS) or (column.holds_numbers and usual != BLANK):
        return None
    advice = scene.remedy(marks_censoring(usual), event=column.name, censored_value=usual)
    is_among_measurements = column.holds_numbers and not scene.is_only_quantity(column)  # where gaps are usual
    return Doubt("has details for some rows only", [advice], Grade.FAINT if is_among_measurements else Grade.GUESS)


def types_of_censoring(column: Column, scene: AsRead) -> Doubt | None:
    """It says Left or Interval where the sample has exact times, or tells the intervals from other kinds of row."""
    is_exact = scene.left == scene.right
    if scene.is_tallied or not is_exact.any():
        return None
    codes = scene.codes(column)
    if column.status_kind == "outcomes":
        meanings = word_meanings([StatusValue.of(cell) for cell in column.levels.values()])
        inexact = [code for code, meaning in zip(column.levels, meanings, strict=True) if meaning in {LEFT, INTERVAL}]
        if np.isin(codes[is_exact], inexact).any():
            return Doubt("gives types of censoring", _remedies(column, scene), Grade.PLAIN)
    is_interval = scene.failed & ~is_exact & (scene.left > 0)
    if "left" not in scene.roles or scene.columns.has_status or is_interval.sum() < signals.FEWEST_ROWS - 1:
        return None
    of_intervals, of_exact = set(codes[is_interval]), set(codes[is_exact])
    marks_intervals = len(of_intervals) == 1 and of_intervals.isdisjoint(of_exact)
    if marks_intervals and (len(of_exact) > 1 or scene.lacks_status) and _holds_codes(column):
        return Doubt("tells the intervals from the rows with equal bounds", _remedies(column, scene), Grade.PLAIN)
    return None


def _holds_codes(column: Column) -> bool:
    """Say whether the values are a few words or small whole numbers that recur."""
    if column.status_kind:
        return True
    if column.holds_dates or not column.levels:
        return False
    filled = int((~column.blank).sum())
    if len(column.levels) > max(_REPEATED * filled, 1):
        return False
    if not column.holds_numbers:
        return True
    numbers = column.numbers[~np.isnan(column.numbers)]
    if not signals.is_whole(np.abs(numbers)):
        return False
    is_few = np.abs(numbers).max() <= _MOST_CODES or (numbers.min() == 0 and len(column.levels) <= _MOST_CODES)
    return bool(is_few)


def _is_sex(column: Column) -> bool:
    return {fold(str(cell)) for cell in column.levels.values()} in _SEXES


def _is_series(column: Column) -> bool:
    """Say whether the values are labels that merely count off groups: A, B, C, or Lot 1, Lot 2."""
    if column.holds_numbers:
        return False
    labels = sorted(fold(str(cell)) for cell in column.levels.values())
    stems = {re.sub(r"\d+", "#", label) for label in labels}
    letters = "".join(label[-1:] for label in labels)
    is_lettered = len({label[:-1] for label in labels}) == 1 and "abcdefghijklmnopqrstuvwxyz".startswith(letters)
    return len(stems) == 1 or is_lettered


def _remedies(column: Column, scene: AsRead) -> list[str]:
    """Say how to use the column as the status, in each way that its values leave open."""
    name, replaced = column.name, ("censored",)
    if scene.in_formula:
        return ["If it is the status, add it to Surv."]
    if scene.is_tallied:
        return [f"If it is a status, give the counts as {option('count')} and it as {option('event', name)}."]
    if column.status_kind == "outcomes":
        return [scene.remedy("it is the status", *replaced, event=name)]
    if column.status_kind in {"flags", "truths"} and not column.blank.any():
        yes = "1" if column.status_kind == "flags" else "yes"
        return [scene.remedy(f"{yes} is a failure", event=name), scene.remedy(f"{yes} is censored", censored=name)]
    likeliest = _likeliest_censored(column, scene)
    advice = [scene.remedy(marks_censoring(likeliest), event=name, censored_value=likeliest)]
    if likeliest == BLANK:
        advice.append(scene.remedy("an empty cell marks the failures", event=name, event_value=BLANK))
    if len(column.levels) > 1:
        advice.append("If another value does, give that one.")
    if len(column.levels) > 2 and ("left" in scene.roles or (column.numbers < 0).any()):
        advice.append(f"Give any value that marks a left-censored row as {option('left_censored_value')}.")
    return advice


def _likeliest_censored(column: Column, scene: AsRead) -> Any:
    """Return the usual mark of censoring, or else the value whose rows most surely outlast the others."""
    if (mark := mark_of_censoring(column)) is not None:
        return mark
    codes = scene.codes(column)
    found, rows = np.unique(codes, return_counts=True)
    recurring = found[rows > 1] if rows.max() > 1 else found
    return column.levels[max(recurring, key=lambda code: signals.outlasting(codes == code, scene.time))]
