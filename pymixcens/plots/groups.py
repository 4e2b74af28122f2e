"""A sample's units in groups, by the values of their covariates."""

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

MOST_GROUPS = 12  # more curves cannot be told apart
_FEW_VALUES = 6  # a number with no more is a set of levels, each with a colour of its own
_CUTS = (1 / 3, 2 / 3)


class _Grouping(NamedTuple):
    """Each row's level, and each level's name in full and in brief."""

    codes: Integers
    labels: list[str]
    briefs: list[str]


def groups_of(record: FitRecord, by: Any) -> list[tuple[Group, Integers]]:
    """Return each group with its rows. ``by`` is the user's: None leaves the choice here, and False gives none."""
    sample = record.sample
    names = _usual(record) if by is None else [] if by is False else by if isinstance(by, list | tuple) else [by]
    if not names:
        return []
    if sample.covariates is None:
        raise OptionError(f"by={by!r} needs covariates, and the sample has none. Name them in the fit's formula.")
    splits = [_split(sample, one_of("by", name, list(sample.covariates.columns))) for name in names]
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
    """The first covariate that has a few levels, or else the first number."""
    frame = record.sample.covariates
    if frame is None:
        return []
    levels = {name: frame[name].nunique() for name in record.model.variables}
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
    cuts = np.quantile(known, _CUTS, weights=count, method="inverted_cdf")
    below_the_top = known[known < known[count > 0].max()].max()
    cuts = np.unique(np.minimum(cuts, below_the_top))
    ends = list(map(shown, cuts))
    labels = [f"{name} ≤ {ends[0]}", *(f"{low} < {name} ≤ {high}" for low, high in pairwise(ends))]
    labels += [f"{name} > {ends[-1]}", f"{name} = {shown(np.nan)}"]
    return _Grouping(np.where(is_known, cuts.searchsorted(values), len(labels) - 1), labels, labels)
