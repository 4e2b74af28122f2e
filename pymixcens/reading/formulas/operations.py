"""R's arithmetic and logic on arrays. Truth values are the floats 0, 1 and NaN."""

from collections.abc import Callable

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.errors import DataError
from pymixcens.reading.formulas.deparsing import deparse
from pymixcens.reading.formulas.syntax import Call, Name, Node

_LONGEST_RANGE = 1000  # each member of a range such as 1:3 costs a pass over the column


def _comparison(compare: np.ufunc) -> Callable[[Array, Array], Array]:
    return lambda left, right: np.where(np.isnan(left) | np.isnan(right), np.nan, compare(left, right))


def _both(left: Array, right: Array) -> Array:
    return np.where((left == 0) | (right == 0), 0.0, np.abs(np.sign(left) * np.sign(right)))


def _negate(values: Array) -> Array:
    return np.where(np.isnan(values), np.nan, values == 0)


def _choose(test: Array, yes: Array, no: Array) -> Array:
    return np.where(np.isnan(test), np.nan, np.where(test != 0, yes, no))


def _log(values: Array, base: Array) -> Array:
    """As in R, the bases 10 and 2 are exact at their powers, where log(1000) / log(10) falls short of 3."""
    return np.select([base == 10, base == 2], [np.log10(values), np.log2(values)], np.log(values) / np.log(base))


# By name and number of arguments.
LOGICAL: dict[tuple[str, int], Callable[..., Array]] = {
    ("==", 2): _comparison(np.equal),
    ("!=", 2): _comparison(np.not_equal),
    ("<", 2): _comparison(np.less),
    ("<=", 2): _comparison(np.less_equal),
    (">", 2): _comparison(np.greater),
    (">=", 2): _comparison(np.greater_equal),
    ("!", 1): _negate,
    ("&", 2): _both,
    ("|", 2): lambda left, right: _negate(_both(_negate(left), _negate(right))),
}
NUMERIC: dict[tuple[str, int], Callable[..., Array]] = {
    **LOGICAL,
    ("+", 2): np.add,
    ("-", 2): np.subtract,
    ("*", 2): np.multiply,
    ("/", 2): np.divide,
    ("^", 2): np.power,
    ("%%", 2): np.mod,
    ("%/%", 2): np.floor_divide,
    ("+", 1): np.positive,
    ("-", 1): np.negative,
    ("abs", 1): np.abs,
    ("sign", 1): np.sign,
    ("floor", 1): np.floor,
    ("ceiling", 1): np.ceil,
    ("exp", 1): np.exp,
    ("expm1", 1): np.expm1,
    ("log", 1): np.log,
    ("log", 2): _log,
    ("log2", 1): np.log2,
    ("log10", 1): np.log10,
    ("log1p", 1): np.log1p,
    ("sqrt", 1): np.sqrt,
    ("pmin", 2): np.minimum,
    ("pmax", 2): np.maximum,
    ("ifelse", 3): _choose,
}


def unnamed(call: Call) -> list[Node]:
    """Return the arguments of a function that takes them only by position."""
    for name, _ in call.arguments:
        if name is not None:
            raise DataError(f"In a formula, {call.function} takes no argument called {name!r}. To compare, write ==.")
    return [node for _, node in call.arguments]


def members(node: Node, place: str = "The right of %in%") -> list[Node]:
    """Return the elements of c(...), a range such as 1:3, or one constant."""
    match node:
        case Call("c", _):
            return [member for element in unnamed(node) for member in members(element, place)]
        case Call(":", ((_, float(first)), (_, float(last)))) if 0 <= last - first < _LONGEST_RANGE:
            return [first + step for step in range(int(last - first) + 1)]
        case float() | str() | Name("TRUE" | "FALSE" | "Inf") | Call("-", ((_, float() | Name("Inf")),)):
            return [node]
    raise DataError(f"{place} must be constants, such as c(1, 2) or 1:3, not {deparse(node)}.")
