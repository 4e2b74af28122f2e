"""A sample's units in groups, by the values of their covariates."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pymixcens.common.options import one_of
from pymixcens.common.typing import Integers
from pymixcens.errors import OptionError
from pymixcens.fitting.record import FitRecord
from pymixcens.plots.scene import Group
from pymixcens.plots.style import escape
from pymixcens.samples.sample import Sample
from pymixcens.samples.subjects import Timeline, as_given

MOST_GROUPS = 12  # more curves cannot be told apart
_FEW_VALUES = 6  # a number with no more is a set of levels, each with a colour of its own
_CUTS = (1 / 3, 2 / 3)


class _Grouping(NamedTuple):
    """Each row's level, and each level's name in full and in brief."""

    codes: Integers
    labels: list[str]
    briefs: list[str]


def changing(sample: Sample, names: Iterable[str]) -> list[str]:
    """Return those of these covariates that change during some subject's follow-up."""
    sample = as_given(sample)
    if sample._id is None or (frame := sample.covariates) is None:
        return []
    earlier, later = Timeline.of(sample).steps
    codes = {name: frame[name].factorize()[0] for name in names}
    return [name for name, own in codes.items() if (own[earlier] != own[later]).any()]


def groups_of(record: FitRecord, by: Any, *, of_episodes: bool = False) -> list[tuple[Group, Integers]]:
    """Return each group with its rows: the record's, or ``of_episodes``, those that the user gave.

    ``by`` is the user's: None leaves the choice here, and False gives none.
    """
    sample = as_given(record.sample) if of_episodes else record.sample
    names = _usual(record) if by is None else [] if by is False else by if isinstance(by, list | tuple) else [by]
    if not names:
        return []
    if sample.covariates is None:
        raise OptionError(f"by={by!r} needs covariates, and the sample has none. Name them in the fit's formula.")
    splits = [_split(sample, one_of("by", name, list(sample.covariates.columns))) for name in names]
    if not of_episodes and (moving := changing(sample, names)):
        raise OptionError(
            f"{moving[0]} changes during follow-up, so it does not part the subjects into groups. Draw the curves of "
            'keeping each value from time 0 with covariates=, or check the fit in each with kind="residuals".'
        )
    held = np.flatnonzero(sample.count > 0)
    cells, cell = np.unique(np.column_stack([each.codes[held] for each in splits]), axis=0, return_inverse=True)
    if len(cells) > MOST_GROUPS:
        raise OptionError(
            f"by={by!r} makes {len(cells):,} groups, and a plot can tell {MOST_GROUPS} apart. Group by less, or draw "
            "chosen units with covariates=."
        )
    groups = []
    for place, codes in enumerate(cells):
        label = ", ".join(each.labels[code] for each, code in zip(splits, codes, strict=True))
        brief = ", ".join(each.briefs[code] for each, code in zip(splits, codes, strict=True))
        groups.append((Group(escape(label), brief, place), held[cell.ravel() == place]))
    return groups


def _usual(record: FitRecord) -> list[str]:
    """Of the covariates that stay as they are, the first that has a few levels, or else the first number."""
    frame = record.sample.covariates
    if frame is None:
        return []
    moving = changing(record.sample, record.model.variables)
    levels = {name: frame[name].nunique() for name in record.model.variables if name not in moving}
    few = [name for name in levels if 1 < levels[name] <= _FEW_VALUES]
    return [*few, *(name for name in levels if is_number(frame[name]) or levels[name] <= MOST_GROUPS)][:1]


def is_number(column: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column)


def shown(value: Any) -> str:
    if pd.isna(value) is True:
        return "NA"
    return f"{value:.6g}" if isinstance(value, float | np.floating) else str(value)


def _split(sample: Sample, name: str) -> _Grouping:
    column: Any = sample.covariates[name]  # type: ignore[index]
    if is_number(column) and column.nunique() > _FEW_VALUES:
        return _cut(name, column.to_numpy(dtype=np.float64), sample)
    codes, levels = pd.factorize(column, sort=True, use_na_sentinel=False)
    labels = [f"{name} = {shown(level)}" for level in levels]
    is_named = not pd.api.types.is_numeric_dtype(column)  # a bare number would pass for a count
    return _Grouping(codes, labels, list(map(shown, levels)) if is_named else labels)


def _cut(name: str, values: Any, sample: Sample) -> _Grouping:
    """Cut into thirds of the units, as nearly as ties allow. Missing values, which a formula filled in, come last."""
    is_known = ~np.isnan(values)
    known, count = values[is_known], sample.count[is_known]
    leaving = count * sample._is_last[is_known]  # a subject counts once
    cuts = np.quantile(known, _CUTS, weights=leaving if leaving.any() else count, method="inverted_cdf")
    below_the_top = known[known < known[count > 0].max()].max()
    cuts = np.unique(np.minimum(cuts, below_the_top))
    ends = list(map(shown, cuts))
    labels = [f"{name} ≤ {ends[0]}", *(f"{low} < {name} ≤ {high}" for low, high in pairwise(ends))]
    labels += [f"{name} > {ends[-1]}", f"{name} = {shown(np.nan)}"]
    return _Grouping(np.where(is_known, cuts.searchsorted(values), len(labels) - 1), labels, labels)
