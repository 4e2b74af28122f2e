"""Design matrices, with the columns and the names that R's model.matrix gives."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.rows import refuse_missing, refuse_rows
from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.common.wording import listing
from pymixcens.errors import DataError, warn
from pymixcens.reading.formulas.covariates import Calculator, as_factor, is_missing
from pymixcens.reading.formulas.factors import Factor
from pymixcens.reading.formulas.functions import arguments_of
from pymixcens.reading.formulas.right_side import (
    calls_in,
    covariates_of,
    variables_in,
    variables_of,
    with_dot_expanded,
    without_tilde,
)
from pymixcens.reading.formulas.splines import (
    SplineKnots,
    basis,
    checked_knots,
    column_suffixes,
    is_spline,
    knots_of,
    without_spline,
)
from pymixcens.reading.formulas.syntax import Call, Name, Node
from pymixcens.reading.formulas.terms import MAX_COLUMNS, Expansion, Term, expand
from pymixcens.reading.formulas.variables import (
    Value,
    VariableKind,
    check_is_grouping,
    column_of,
    kind_of,
    on_known_levels,
    read_again,
    read_as,
)

_Levels = dict[str, tuple[str, ...]]
_LARGEST = 1e150  # a column's squares must still have a sum
_FILLING = ("is.na", "ifelse", "&", "|", "^")  # only these can have a value where an argument has none


@dataclass(frozen=True)
class Design:
    """A right side, with what it learnt from the fitted data, so that new rows are coded as those were.

    A *variable* is a column of the table (``stage``), a *covariate* is computed from variables (``factor(stage)``),
    and a *term* is a product of covariates (``age:factor(stage)``).

    Attributes
    ----------
    formula : the right side, with its tilde and without a dot.
    columns : model.matrix's column names, without the intercept.
    terms : the label of each column's term.
    variables : the table's columns that the matrix needs.
    levels : for each covariate that is a factor, its levels, with the reference first.
    kinds : for each variable, "number", "logical" or "factor".
    categories : for each variable that is a factor, the values that it took.
    knots : for each covariate that is a spline, its knots, from one boundary to the other.

    Examples
    --------
    >>> frame = pd.DataFrame({"dose": [1, 10, 100], "arm": ["b", "a", "b"]})
    >>> design = Design.of("~ log10(dose) * arm", frame)
    >>> design.columns
    ('log10(dose)', 'armb', 'log10(dose):armb')
    >>> design.matrix(frame.tail(1))
    array([[2., 1., 2.]])
    """

    formula: str
    columns: tuple[str, ...]
    terms: tuple[str, ...]
    variables: tuple[str, ...]
    levels: _Levels = field(hash=False)
    kinds: dict[str, VariableKind] = field(hash=False)
    categories: _Levels = field(hash=False)
    knots: dict[str, SplineKnots] = field(hash=False)

    @classmethod
    def of(
        cls, formula: str, frame: pd.DataFrame, labels: pd.Index | None = None, count: Array | Integers | None = None
    ) -> "Design":
        """Learn the kinds, levels and knots from the rows to be fitted. ``labels`` name the rows in errors."""
        formula = with_dot_expanded(f"~ {without_tilde(formula)}", list(frame.columns))
        expansion = expand(without_tilde(formula))
        kinds = _kinds(formula, expansion, frame)
        variables = {name: read_as(kind, frame[name]) for name, kind in kinds.items()}
        categories = {name: value.used_levels for name, value in variables.items() if isinstance(value, Factor)}
        calculator = Calculator(variables, frame.index if labels is None else labels, learning=True)
        levels: _Levels = {}
        knots: dict[str, SplineKnots] = {}
        for label, node in expansion.covariates.items():
            value = _complete_value(label, node, calculator)
            if isinstance(value, Factor):
                levels[label] = _levels_to_compare(label, value)
                if isinstance(node, Name):
                    check_is_grouping(node.text, frame[node.text], levels[label])
            elif is_spline(node):
                knots[label] = knots_of(node, value, np.ones(len(frame)) if count is None else count)
        columns, terms = _column_names(expansion.terms, levels, knots)
        for doubt in expansion.doubts:
            warn("formula-power", doubt)
        return cls(formula, columns, terms, tuple(kinds), levels, kinds, categories, knots)

    def matrix(self, frame: pd.DataFrame, labels: pd.Index | None = None) -> Array:
        """Return the (rows, columns) matrix of the fitted rows or of new ones. ``labels`` name the rows in errors."""
        rows = frame.index if labels is None else labels
        covariates = self.covariates(frame, rows)
        by_column = np.empty((len(self.columns), len(frame)))
        parts = (each for term in self._expansion.terms for each in _parts_of_columns(term, self.levels, self.knots))
        for name, column, column_parts in zip(self.columns, by_column, parts, strict=True):
            first, *others = (_values_of_part(covariates[label], place) for label, place in column_parts)
            column[:] = first
            for other in others:
                with np.errstate(over="ignore"):
                    column *= other
                _refuse_not_finite(name, column, rows)
            refuse_rows(np.abs(column) > _LARGEST, rows, f"{name} is too large", "Give it in a larger unit.", column)
        return by_column.T

    def missing_rows(self, frame: pd.DataFrame) -> dict[str, Mask]:
        """Return the new rows in which each variable is missed."""
        columns = {name: column_of(frame, name) for name in self.kinds}
        return _missed(self._expansion.covariates.values(), columns, lambda _: self._calculator(frame, frame.index))

    def levels_of_rows(self, frame: pd.DataFrame) -> dict[str, Mask]:
        """Return the rows at each level of each factor, reference levels too, under names such as "arm = b"."""
        return {
            f"{label} = {level}": value.codes == place
            for label, value in self.covariates(frame, frame.index).items()
            if isinstance(value, Factor)
            for place, level in enumerate(value.levels)
        }

    def as_record(self) -> dict[str, Any]:
        """Return the design as plain JSON values."""
        return {
            "formula": self.formula,
            "columns": list(self.columns),
            "kinds": dict(self.kinds),
            "levels": {label: list(levels) for label, levels in self.levels.items()},
            "categories": {name: list(levels) for name, levels in self.categories.items()},
            **({"knots": {label: list(knots) for label, knots in self.knots.items()}} if self.knots else {}),
        }

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Design":
        """Return the design that ``as_record`` described, and refuse a record whose parts disagree."""
        formula = record["formula"]
        expansion = expand(without_tilde(formula))
        levels = {label: tuple(each) for label, each in record["levels"].items()}
        categories = {name: tuple(each) for name, each in record["categories"].items()}
        kinds = {name: record["kinds"].get(name) for name in variables_of(*expansion.covariates.values())}
        splines = [label for label, node in expansion.covariates.items() if is_spline(node)]
        knots = {label: checked_knots(label, tuple(record["knots"][label])) for label in splines}
        columns, terms = _column_names(expansion.terms, levels, knots)
        readable = all(kind in ("number", "logical") or name in categories for name, kind in kinds.items())
        if list(columns) != list(record["columns"]) or not readable:
            raise DataError(f"The stored columns and levels do not agree with the formula {formula!r}. Fit it again.")
        return cls(formula, columns, terms, tuple(kinds), levels, kinds, categories, knots)

    @property
    def _expansion(self) -> Expansion:
        return expand(without_tilde(self.formula))

    def _calculator(self, frame: pd.DataFrame, rows: pd.Index) -> Calculator:
        variables = {
            name: read_again(name, column_of(frame, name), kind, self.categories.get(name, ()), rows)
            for name, kind in self.kinds.items()
        }
        return Calculator(variables, rows, learning=False)

    def covariates(self, frame: pd.DataFrame, rows: pd.Index) -> dict[str, Array | Factor]:
        """Return each covariate's values, by its label. A spline has a column of them for each slope."""
        calculator, covariates = self._calculator(frame, rows), {}
        for label, node in self._expansion.covariates.items():
            value = _complete_value(label, node, calculator)
            if isinstance(value, Factor):
                value = on_known_levels(label, value, self.levels[label], rows)
            elif label in self.knots:
                value = basis(value, self.knots[label])
                _refuse_not_finite(label, value.sum(axis=1), rows)
            covariates[label] = value
        return covariates


def missing_rows(formulas: Iterable[str], frame: pd.DataFrame, rows: pd.Index) -> dict[str, Mask]:
    """Return the rows in which each column is missed by some right sides, before any has learnt from the data."""

    def calculator_for(node: Node) -> Calculator:
        columns = {name: column_of(frame, name) for name in variables_of(node)}
        variables = {name: read_as(kind_of(name, column), column) for name, column in columns.items()}
        return Calculator(variables, rows, learning=False)

    return _missed(covariates_of(formulas, list(frame.columns)), dict(frame.items()), calculator_for)


def _missed(
    covariates: Iterable[Node], columns: Mapping[str, pd.Series], calculator_for: Callable[[Node], Calculator]
) -> dict[str, Mask]:
    """As in R's model.frame, a column is not missed where each covariate that is computed from it has a value."""
    missing = {name: column.isna().to_numpy() for name, column in columns.items()}
    incomplete = {name for name, gaps in missing.items() if gaps.any()}
    missed: dict[str, Mask] = {}
    for node in map(without_spline, covariates) if incomplete else ():
        if names := incomplete.intersection(variables_of(node)):
            may_fill = any(call.function in _FILLING for call in calls_in(node))
            lacking = is_missing(calculator_for(node).value(node)) if may_fill else True
            missed |= {name: missed.get(name, False) | (missing[name] & lacking) for name in names}
    return missing | missed


def _kinds(formula: str, expansion: Expansion, frame: pd.DataFrame) -> dict[str, VariableKind]:
    """Return each variable's kind. One that stands only inside factor() is a factor, whatever it holds."""
    for node in expansion.covariates.values():
        if isinstance(node, Call):
            arguments_of(node)  # an unknown function is the first thing to put right
    for name in variables_in(formula):
        column_of(frame, name)  # a misspelt name after a minus would remove nothing
    computed_with = {name for node in expansion.covariates.values() for name in _outside_factor(node)}
    kinds = {name: kind_of(name, frame[name]) for name in variables_of(*expansion.covariates.values())}
    return {name: kind if name in computed_with else "factor" for name, kind in kinds.items()}


def _outside_factor(node: Node) -> list[str]:
    match node:
        case Call("factor" | "as.factor", ((None | "x", Name()), *_)):
            return []
        case Call(_, arguments):
            return [name for _, argument in arguments for name in _outside_factor(argument)]
    return variables_of(node)


def _complete_value(label: str, node: Node, calculator: Calculator) -> Array | Factor:
    """Compute a covariate, and refuse rows in which it has no value, by the first cause. Of ns(x), it is x."""
    if not variables_of(node):
        raise DataError(f"The formula's term {label} uses no column, so it is the same in every row. Leave it out.")
    value: Value = calculator.value(without_spline(node))
    if not isinstance(value, np.ndarray):
        value = as_factor(value)
        if is_spline(node):
            raise DataError(f"{label} needs numbers, not the levels {listing(value.used_levels)}. Leave out the ns().")
    lacking = value.missing if isinstance(value, Factor) else ~np.isfinite(value)
    if lacking.any():
        for name in variables_of(node):
            refuse_missing(f"Covariate {name!r}", lacking & is_missing(calculator.variables[name]), calculator.rows)
        _refuse_not_finite(label, np.where(lacking, np.nan, 0) if isinstance(value, Factor) else value, calculator.rows)
    return value


def _refuse_not_finite(label: str, values: Array, rows: pd.Index) -> None:
    remedy = "Correct the data, leave out such rows, or use a function that is finite there, as log1p is at 0."
    refuse_rows(~np.isfinite(values), rows, f"{label} has no finite value", remedy, values)


def _levels_to_compare(label: str, factor: Factor) -> tuple[str, ...]:
    levels = factor.used_levels
    if len(levels) < 2:
        found = f"the one level {listing(levels)}" if levels else "no level"
        raise DataError(
            f"{label} has {found} in these rows, so there is nothing to compare. Leave it out of the formula."
        )
    return levels


def _places(term: Term, label: str, levels: _Levels, knots: Mapping[str, SplineKnots]) -> range | list[None]:
    """Return the places of the levels, or of a spline's columns, in ``term``. A number has one column, and no place."""
    if label in knots:
        return range(len(knots[label]) - 1)
    return range(label in term.contrasted, len(levels[label])) if label in levels else [None]


def _parts_of_columns(
    term: Term, levels: _Levels, knots: Mapping[str, SplineKnots]
) -> list[tuple[tuple[str, int | None], ...]]:
    """Return what each of a term's columns multiplies. As in R, the first covariate varies fastest."""
    choices = [[(label, place) for place in _places(term, label, levels, knots)] for label in term.covariates]
    return [parts[::-1] for parts in product(*reversed(choices))]


def _values_of_part(covariate: Array | Factor, place: int | None) -> Array | Mask:
    if isinstance(covariate, Factor):
        return np.equal(covariate.codes, place or 0)
    return covariate if place is None else covariate[:, place]


def _column_names(
    terms: tuple[Term, ...], levels: _Levels, knots: Mapping[str, SplineKnots]
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return the name of each column, and the label of its term."""
    widths = {
        term.label: math.prod(len(_places(term, label, levels, knots)) for label in term.covariates) for term in terms
    }
    if sum(widths.values()) > MAX_COLUMNS:
        widest = max(widths, key=widths.__getitem__)
        raise DataError(
            f"The formula has over {MAX_COLUMNS:,} columns, {widths[widest]:,} of them for {widest}. "
            "Merge levels, or cross fewer covariates."
        )
    suffixes = levels | {label: column_suffixes(own) for label, own in knots.items()}
    names = tuple(
        ":".join(label if place is None else label + suffixes[label][place] for label, place in parts)
        for term in terms
        for parts in _parts_of_columns(term, levels, knots)
    )
    labels = tuple(label for label, width in widths.items() for _ in range(width))
    for name, count in Counter(names).items():
        if count > 1:
            sources = " and ".join(label for label, each in zip(labels, names, strict=True) if each == name)
            raise DataError(f"The terms {sources} each give a column called {name!r}. Rename a column or a level.")
    return names, labels
