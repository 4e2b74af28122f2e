"""A right side as groups of rows: one for each combination of its covariates' values, as in R's survfit."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pymixcens.common.typing import Array, Integers
from pymixcens.errors import DataError
from pymixcens.reading.formulas.covariates import as_factor
from pymixcens.reading.formulas.design import Design
from pymixcens.reading.formulas.factors import Factor
from pymixcens.reading.formulas.right_side import without_tilde
from pymixcens.reading.formulas.syntax import Call, Name, Node
from pymixcens.reading.formulas.terms import expand
from pymixcens.samples.sample import Sample

_MOST_VALUES = 20  # a number with more is a measurement, and no code for a group
_MOST_GROUPS = 1000  # more is a slip, such as an identifier in factor(); and the test costs their square
_REFUSED = {
    "ns": "a spline makes no groups. Cut the number into ranges, as in cut(age, c(0, 50, 65, Inf)).",
    "strata": "the log-rank test is not stratified here. For a curve in each stratum, leave out the word strata.",
}


class GroupedRows(NamedTuple):
    """The groups that have units, in the order of the levels, the first covariate's slowest."""

    index: pd.Index  # their levels; a MultiIndex for several covariates
    rows: list[Integers]


def grouping_of(sample: Sample) -> GroupedRows:
    """Return the groups of a sample that was read with a right side."""
    formula, frame = sample._right_side, sample._covariates
    nodes = expand(without_tilde(formula)).covariates
    for label, node in nodes.items():
        if isinstance(node, Call) and node.function in _REFUSED:
            raise DataError(f"The formula has {label}, but {_REFUSED[node.function]}")
    held = np.flatnonzero(sample.count > 0)
    values = {} if frame is None else Design.of(formula, frame, sample._labels).covariates(frame, sample._labels)
    factors = [_as_groups(label, value) for label, value in values.items()]
    group = np.zeros(len(held), dtype=np.int64)
    for factor in factors:
        group = pd.factorize(group * len(factor.levels) + factor.codes[held], sort=True)[0]
    sizes = np.bincount(group)
    if len(sizes) < 2:
        raise DataError(f"{formula} puts all units in one group, so there is nothing to compare. Write ~ 1.")
    if len(sizes) > _MOST_GROUPS:
        raise DataError(f"{formula} makes {len(sizes):,} groups, and {_MOST_GROUPS:,} is the most. Group by less.")
    rows = np.split(held[group.argsort(kind="stable")], sizes.cumsum()[:-1])
    levels = [[factor.levels[factor.codes[own[0]]] for own in rows] for factor in factors]
    index = pd.MultiIndex.from_arrays(levels, names=[_short_name(node) or label for label, node in nodes.items()])
    return GroupedRows(index if len(factors) > 1 else index.get_level_values(0), rows)


def _as_groups(label: str, value: Array | Factor) -> Factor:
    if not isinstance(value, Factor) and len(distinct := np.unique(value)) > _MOST_VALUES:
        raise DataError(
            f"{label} has {len(distinct):,} values, and each would get a curve. Cut it into ranges, as in "
            f"cut({label}, c(-Inf, {np.median(value):.3g}, Inf)); or if the values are groups, write factor({label})."
        )
    return as_factor(value)


def _short_name(node: Node) -> str | None:
    """Return the column whose values or ranges the levels name, if there is one."""
    match node:
        case Call("factor" | "as.factor" | "as.character" | "relevel" | "cut", ((None | "x", inner), *_)):
            return _short_name(inner)
    return node.text if isinstance(node, Name) else None
