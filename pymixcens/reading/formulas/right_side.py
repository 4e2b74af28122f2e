"""The text of a formula's right side: finding it, the names in it, and the dot."""

from collections.abc import Iterable, Iterator, Sequence

from pymixcens.errors import DataError
from pymixcens.reading.formulas.covariates import CONSTANTS
from pymixcens.reading.formulas.deparsing import deparse, is_operator, quoted_name
from pymixcens.reading.formulas.syntax import Call, Name, Node, parse, sides_of
from pymixcens.reading.formulas.terms import expand

DOT = "."
SETTINGS = (
    "right",
    "include.lowest",
    "ordered",
    "raw",
    "intercept",
)  # arguments in which T and F are truth values, not columns


def right_side_of(formula: str) -> str:
    """Return "~ a + b" for "Surv(t, s) ~ a + b", and "" if the right side is 1 or there is no tilde."""
    sides = sides_of(formula)
    if sides is None or (sides[1] and parse(sides[1]) == 1):
        return ""
    return f"~ {without_tilde(f'~ {sides[1]}')}"


def variables_in(formula: str) -> list[str]:
    """Return the names that a right side uses, in order. A dot is listed as "."."""
    return variables_of(_tree(formula)) if formula.strip() else []


def cluster_in(formula: str) -> str | None:
    """Return the column that a right side names in cluster(), if any."""
    return expand(without_tilde(formula)).cluster if "cluster" in formula else None


def with_dot_expanded(formula: str, names: Sequence[str]) -> str:
    """Return a formula with the sum of ``names`` in place of each dot on its right."""
    if DOT not in variables_in(formula):
        return formula
    if not names:
        raise DataError("The dot in the formula stands for the other columns, and there are none. Write ~ 1.")
    for name in names:
        if not isinstance(name, str) or name in ("", DOT, *CONSTANTS) or "`" in name:
            raise DataError(
                f"The dot in the formula takes in a column called {name!r}, which it cannot name. Rename it."
            )
    columns = parse(" + ".join(map(quoted_name, names)))
    left, _ = sides_of(formula) or ("", "")
    return f"{left} ~ {deparse(_with_dot_as(columns, _tree(formula), leads=True))}".lstrip()


def covariates_of(formulas: Iterable[str], names: Sequence[str]) -> Iterator[Node]:
    """Yield the expressions that the terms of some right sides use. The id of ``~ . - id`` is not among them."""
    right_sides = (without_tilde(with_dot_expanded(f"~ {without_tilde(each)}", names)) for each in formulas if each)
    return (node for each in right_sides for node in expand(each).covariates.values())


def calls_in(node: Node) -> Iterator[Call]:
    """Yield every call in an expression, from the outermost."""
    if isinstance(node, Call):
        yield node
        for _, argument in node.arguments:
            yield from calls_in(argument)


def without_tilde(formula: str) -> str:
    """Return the text of a right side that may or may not begin with a tilde. A left side is refused."""
    left, right = sides_of(formula) or ("", formula.strip())
    if left:
        raise DataError(f"{formula!r} has a left side, where only covariates belong. Write {f'~ {right}'!r}.")
    if not right:
        raise DataError("The formula has nothing on its right. Name the covariates, as in ~ age + sex, or write ~ 1.")
    return right


def variables_of(*nodes: Node) -> list[str]:
    """Return the columns that some expressions use, in order and each once."""
    names = []
    for node in nodes:
        if isinstance(node, Call):
            names += variables_of(*(argument for name, argument in node.arguments if name not in SETTINGS))
        elif isinstance(node, Name) and node.text not in CONSTANTS:
            names.append(node.text)
    return list(dict.fromkeys(names))


def _tree(formula: str) -> Node:
    _, right = sides_of(formula) or ("", formula)
    return parse(without_tilde(f"~ {right}"), keep_parentheses=True)


def _with_dot_as(columns: Node, node: Node, *, leads: bool) -> Node:
    """Replace each dot. The sum needs no parentheses where it ``leads`` the formula's own sum."""
    if node == Name(DOT):
        return columns if leads else Call("(", ((None, columns),))
    if not isinstance(node, Call) or DOT not in variables_of(node):
        return node
    if not is_operator(node.function):
        raise DataError(f"The formula has a dot inside {deparse(node)}, where it has no meaning. Name the column.")
    leads = leads and node.function in ("+", "-") and len(node.arguments) == 2
    operands = [
        _with_dot_as(columns, operand, leads=leads and place == 0) for place, (_, operand) in enumerate(node.arguments)
    ]
    return Call(node.function, tuple((None, operand) for operand in operands))
