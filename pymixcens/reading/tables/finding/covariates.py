"""Finding the columns that formulas, or the option ``covariates``, ask for."""

from collections.abc import Iterable
from typing import Any

from pymixcens.common.wording import option, show
from pymixcens.errors import OptionError
from pymixcens.reading.formulas.right_side import (
    DOT,
    cluster_in,
    right_side_of,
    variables_in,
    with_dot_expanded,
    without_tilde,
)
from pymixcens.reading.formulas.syntax import Call, Name, Node, parse
from pymixcens.reading.tables.roles import Columns


def choose_covariates(columns: Columns, formula: str | None) -> None:
    """Record the covariates, and the right side of ``formula``. A dot there stands for every free column."""
    table, right_side = columns.table, right_side_of(formula or "")
    if DOT in variables_in(right_side):
        named = covariates_in([right_side])
        spelled = {table.find(name): name for name in named}  # so that ~ . - Age takes out age
        free = [spelled.get(column, str(column.name)) for column in columns.free]
        free = [name for name in free if name != cluster_in(right_side)]
        columns.swept_in = tuple(name for name in free if name not in named)
        right_side = right_side_of(with_dot_expanded(right_side, free))
    formulas = [each for each in (right_side, *columns.reading.formulas) if each]
    columns.factors = factors_in(formulas)
    names = [*covariates_in(formulas), *_names(columns.reading.covariates)]
    columns.covariates = {name: table.named(name, f"The covariate {show(name)}") for name in names if name != DOT}
    columns.right_side = right_side
    for column in columns.covariates.values():
        if column in columns.ignored:
            raise OptionError(f"Column {column} is a covariate, but is given to {option('ignore')}. Choose one.")


def keep_free_columns(columns: Columns) -> None:
    """Once every role has its column, keep all the others if a dot in a further right side stands for them."""
    if DOT not in [*names_to_keep(columns.reading.formulas), *_names(columns.reading.covariates)]:
        return
    free = {str(column.name): column for column in columns.free}
    columns.swept_in += tuple(free)
    every = (columns.covariates | free).items()
    columns.covariates = dict(sorted(every, key=lambda pair: columns.table.columns.index(pair[1])))
    vars(columns).pop("covariate_values", None)  # in case they were read while the roles were found


def names_to_keep(formulas: Iterable[str]) -> list[str]:
    """Return the columns that some right sides name, each once, and any dot."""
    return list(dict.fromkeys(name for formula in formulas for name in variables_in(formula)))


def covariates_in(formulas: Iterable[str]) -> list[str]:
    """Return the columns that some right sides name, each once."""
    return [name for name in names_to_keep(formulas) if name != DOT]


def factors_in(formulas: Iterable[str]) -> set[str]:
    """Return the columns that some right sides take for labels."""
    return {name for each in formulas for name in _factors_in(parse(without_tilde(each)))}


def _factors_in(node: Node) -> list[str]:
    match node:
        case Call("as.numeric", ((_, Call("as.character", ((_, Name()),))),)):
            return []
        case Call("factor" | "as.factor" | "as.character" | "cluster", ((None | "x", Name(name)), *_)):
            return [name]
        case Call("==" | "!=" | "%in%", ((_, Name(name)), (_, other)) | ((_, other), (_, Name(name)))) if _is_quoted(
            other
        ):
            return [name]
        case Call(_, arguments):
            return [name for _, argument in arguments for name in _factors_in(argument)]
    return []


def _is_quoted(node: Node) -> bool:
    match node:
        case Call("c", arguments):
            return any(_is_quoted(argument) for _, argument in arguments)
    return isinstance(node, str)


def _names(given: Any) -> list[str]:
    if given is None:
        return []
    names = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
    if hasattr(given, "columns") or hasattr(given, "keys") or not all(isinstance(name, str) for name in names):
        raise OptionError(f'Beside a table, {option("covariates")} names its columns, as in ["age", "sex"].')
    return list(names)
