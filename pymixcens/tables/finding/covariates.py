"""Finding the columns that formulas, or the option ``covariates``, ask for."""

import re
from collections.abc import Iterable
from typing import Any

from pymixcens.common.wording import option, show
from pymixcens.errors import DataError, OptionError
from pymixcens.formulas.syntax import Call, Name, Node, names_in, parse
from pymixcens.tables.advice import written_name
from pymixcens.tables.roles import Columns


def choose_covariates(columns: Columns, formula: str | None) -> None:
    """Record the covariates, and the right side of ``formula``. A dot there stands for every free column."""
    table, right_side = columns.table, right_side_of(formula) if formula and "~" in formula else ""
    if right_side and "." in variables_in(right_side):
        spelled = {table.find(name): name for name in covariates_in([right_side])}  # so that ~ . - Age takes out age
        if not (free := [spelled.get(column, str(column.name)) for column in columns.free]):
            raise DataError(f"The dot in {formula!r} stands for the other columns, but there are none. Write ~ 1.")
        right_side = right_side_of(with_dot_expanded(right_side, free))
    formulas = [each for each in (right_side, *columns.reading.formulas) if each]
    columns.factors = {name for each in formulas for name in _factors_in(parse(each.rpartition("~")[2]))}
    names = [*covariates_in(formulas), *_names(columns.reading.covariates)]
    columns.covariates = {name: table.named(name, f"The covariate {show(name)}") for name in names}
    columns.right_side = right_side
    for column in columns.covariates.values():
        if column in columns.ignored:
            raise OptionError(f"Column {column} is a covariate, but is given to {option('ignore')}. Choose one.")


def covariates_in(formulas: Iterable[str]) -> list[str]:
    """Return the columns that some right sides name, each once."""
    names = [name for formula in formulas if formula for name in variables_in(formula)]
    return [name for name in dict.fromkeys(names) if name != "."]


def _factors_in(node: Node) -> list[str]:
    match node:
        case Call("factor" | "as.factor", ((None, Name(name)), *_)):
            return [name]
        case Call(_, arguments):
            return [name for _, argument in arguments for name in _factors_in(argument)]
    return []


def _names(given: Any) -> list[str]:
    if given is None:
        return []
    names = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
    if hasattr(given, "columns") or hasattr(given, "keys") or not all(isinstance(name, str) for name in names):
        raise OptionError(f'Beside a table, {option("covariates")} names its columns, as in ["age", "sex"].')
    return list(names)


def right_side_of(formula: str) -> str:
    """Return "~ a + b", or "" for ~ 1."""
    terms = formula.partition("~")[2].strip()
    return "" if terms == "1" else f"~ {terms}"


def variables_in(formula: str) -> list[str]:
    """Return the names on the right."""
    return names_in(parse(formula.rpartition("~")[2]))


def with_dot_expanded(formula: str, names: list[str]) -> str:
    """Write ``names`` in place of the dot."""
    return re.sub(r"(?<![\w.])\.(?![\w.])", lambda _: f"({' + '.join(map(written_name, names))})", formula)
