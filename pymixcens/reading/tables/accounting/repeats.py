"""Units that have several rows, each of which was taken for a lifetime of its own."""

import json

import numpy as np
import pandas as pd

from pymixcens.common.typing import Array
from pymixcens.common.wording import listing, option
from pymixcens.reading.formulas.deparsing import quoted_name
from pymixcens.reading.tables import signals
from pymixcens.reading.tables.accounting.as_read import AsRead, Doubt, Grade
from pymixcens.reading.tables.arrays import NamedArrays
from pymixcens.reading.tables.column import Column
from pymixcens.reading.tables.vocabulary import name_key, names_a_unit

_UNITS_FOLLOWED = 200  # all the rows of so many units show the pattern of a table
_FEWEST_UNITS = 6  # one of two rows is the longer in each of so many units by chance once in 32 times
_MOST_ROWS = 12  # for each unit, on average: a column with more in each value names groups
_BY_CHANCE = 1e-4  # that no unit would have a label twice, were the labels dealt at random
_MOST_TRIED = 4  # columns, since each costs a pass over the whole table
_CDISC_ENDPOINTS = {"paramcd", "param"}  # the standard's own names for a row's endpoint


def repeated_units(scene: AsRead, arrays: NamedArrays) -> tuple[Column, Doubt | None] | None:
    """Return a column that names some units more than once, with a doubt if their rows cannot be separate lifetimes.

    Without a doubt the rows may well be, as for two eyes or the gaps between repairs, and the notes only say so.
    """
    are_episodes = arrays.id is not None or (arrays.episodes and arrays.episodes.continued.any())
    if scene.is_tallied or "count" in scene.roles or are_episodes:
        return None
    named = arrays.named
    time = named["left"] if "left" in named else named["time"]
    failed = np.isfinite(named["right"]) if "right" in named else named.get("failed", np.ones(len(time))) == 1
    candidates = [column for column in scene.columns.free if _could_name_units(column)]
    candidates.sort(key=lambda column: (not names_a_unit(str(column.name)), column.holds_numbers))
    for column in candidates[:_MOST_TRIED]:
        is_named = names_a_unit(str(column.name))
        if not is_named and not any(map(_could_name_endpoints, scene.columns.free)):
            continue
        rows = np.flatnonzero(column.values.isin(list(column.levels.values())[:_UNITS_FOLLOWED]))
        units = pd.DataFrame({"unit": pd.factorize(column.values.iloc[rows])[0], "time": time[rows], "row": rows})
        units["failed"] = failed[rows]
        if units["unit"].is_unique:
            continue
        doubt = _pooled_endpoints(units, scene, is_named=is_named)
        if is_named:
            return column, doubt or (None if scene.has_entry else _visits(units))
        if doubt:
            return column, doubt
    return None


def _could_name_units(column: Column) -> bool:
    if column.holds_dates or (column.holds_numbers and not column.holds_whole_numbers):
        return False
    if names_a_unit(str(column.name)):
        return len(column.levels) > 2 and not column.blank.any()
    is_varied = len(column.levels) >= max(_FEWEST_UNITS, len(column.codes) / _MOST_ROWS)
    return is_varied and column.kind in {None, "covariate"} and not column.blank.any()


def _could_name_endpoints(column: Column) -> bool:
    """Say whether a column has a few words."""
    return not column.holds_numbers and 1 < len(column.levels) <= _MOST_ROWS and column.kind != "covariate"


def _could_number_endpoints(column: Column) -> bool:
    return column.holds_whole_numbers and 1 < len(column.levels) <= _MOST_ROWS and column.kind is None


def _pooled_endpoints(units: pd.DataFrame, scene: AsRead, *, is_named: bool) -> Doubt | None:
    """Each unit has one row for each of a few labels. In a small table, nested times must bear that out."""
    for column in scene.columns.free:
        if not (_could_name_endpoints(column) or (is_named and _could_number_endpoints(column))):
            continue
        rows = units.assign(endpoint=pd.factorize(column.values.iloc[units["row"]])[0])
        if rows.duplicated(["unit", "endpoint"]).any() or (rows["endpoint"] < 0).any():
            continue
        times = rows.pivot(index="unit", columns="endpoint", values="time").dropna().to_numpy()
        is_standard = name_key(str(column.name)) in _CDISC_ENDPOINTS
        if is_standard or _is_crossed(rows, is_named=is_named) or _are_nested(times, needs_ties=not is_named):
            words = [cell if column.holds_numbers else str(cell) for cell in column.levels.values()]
            name = quoted_name(column.name)
            advice = scene.remedy(
                "those are different endpoints", subset=f"{name} == {json.dumps(words[0], ensure_ascii=False)}"
            )
            finding = f"has a row for each value of column {column} ({listing(words)})"
            return Doubt(finding, [advice.removesuffix(".") + ", and so for each."], Grade.PLAIN)
    return None


def _is_crossed(rows: pd.DataFrame, *, is_named: bool) -> bool:
    """Say whether so many pairs of one unit's rows differ in their label that the two columns cannot be unrelated."""
    sizes = rows["unit"].value_counts()
    pairs = (sizes * (sizes - 1) // 2).sum()
    differing = 1 - (rows["endpoint"].value_counts(normalize=True) ** 2).sum()
    return bool(differing**pairs < _BY_CHANCE or (is_named and 2 * (sizes > 1).sum() > len(sizes)))


def _are_nested(times: Array, *, needs_ties: bool) -> bool:
    """Say whether the columns have one order in every row. A strong treatment has that too, but leaves no ties."""
    if len(times) < _FEWEST_UNITS:
        return False
    steps = np.diff(times[:, np.argsort(times.sum(axis=0))], axis=1)
    is_ordered = (steps >= 0).all() and (steps > 0).sum() >= signals.FEWEST_ROWS
    return bool(is_ordered and ((steps == 0).any() or not needs_ties))


def _visits(units: pd.DataFrame) -> Doubt | None:
    """The rows of most units repeat one lifetime, or follow it from visit to visit."""
    by_unit = units.sort_values("time", kind="stable").groupby("unit")
    sizes = by_unit.size()
    if 2 * (sizes > 1).sum() <= len(sizes):
        return None
    advice = [f"Keep each unit's last row, by hand or with {option('subset')}."]
    place_in_schedule = units["time"].rank(method="dense") - 1
    if sizes.max() >= signals.FEWEST_ROWS and place_in_schedule.eq(by_unit.cumcount().sort_index()).all():
        return Doubt("has a row for every time up to its last, as in a log", advice, Grade.PLAIN)
    if len(sizes) < signals.FEWEST_ROWS:
        return None
    if (by_unit["time"].nunique() == 1).all():
        return Doubt("repeats the same lifetime in all its rows", advice)
    outcomes = by_unit["failed"].mean()[sizes > 1]
    if outcomes.isin((0, 1)).all() and outcomes.value_counts().reindex([0, 1]).fillna(0).min() >= _FEWEST_UNITS:
        return Doubt("has one status in all its rows, as if each were a visit", advice)
    only_last_fails = (by_unit["failed"].sum() == by_unit["failed"].last()).all()
    if only_last_fails and by_unit["failed"].last()[sizes > 1].sum() >= signals.FEWEST_ROWS:
        return Doubt("fails only in its last row, as if each row were a visit", advice)
    return None
