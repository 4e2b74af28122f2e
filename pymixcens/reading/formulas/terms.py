"""The algebra of a formula's right side: which terms it has, in R's order, and how each codes its factors."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

from pymixcens.errors import DataError
from pymixcens.reading.formulas.deparsing import deparse, is_operator
from pymixcens.reading.formulas.syntax import Call, Name, Node, parse

MAX_COLUMNS = 2000  # each Newton step costs the square of this for every row: more is a slip, such as .^5

_Product: TypeAlias = frozenset[str]  # the labels of the covariates that a term multiplies


@dataclass(frozen=True)
class Term:
    """A product of covariates, by their labels. A factor in ``contrasted`` has no column for its first level."""

    covariates: tuple[str, ...]
    contrasted: frozenset[str]

    @property
    def label(self) -> str:
        return ":".join(self.covariates)


@dataclass(frozen=True)
class Expansion:
    """A right side's terms, and the expression of each covariate in them: ``age``, ``log(dose)``."""

    terms: tuple[Term, ...]
    covariates: dict[str, Node]
    doubts: tuple[str, ...]  # parts that R accepts, but that are unlikely to be what was meant
    cluster: str | None  # the column in cluster(), which is no term


@lru_cache(maxsize=64)
def expand(right_side: str) -> Expansion:
    """Multiply out a right side, given without its tilde. Main effects come first, then pairs, and so on."""
    algebra = _Algebra()
    products = sorted(algebra.sum(parse(right_side, keep_parentheses=True)), key=len)
    terms = []
    for place, product in enumerate(products):
        in_order = tuple(label for label in algebra.covariates if label in product)
        contrasted = frozenset(label for label in product if _is_spanned(product - {label}, products[:place]))
        terms.append(Term(in_order, contrasted))
    used = _union(products)
    covariates = {label: node for label, node in algebra.covariates.items() if label in used}
    return Expansion(tuple(terms), covariates, tuple(algebra.doubts), algebra.cluster)


def _is_spanned(margin: _Product, earlier: list[_Product]) -> bool:
    """R's rule of marginality: a factor takes contrasts if an earlier term holds all the rest of its own term."""
    return not margin or any(margin <= product for product in earlier)


class _Algebra:
    """Expands trees into products, and notes the covariates in the order in which they are first written."""

    def __init__(self) -> None:
        self.covariates: dict[str, Node] = {}
        self.doubts: list[str] = []
        self.cluster: str | None = None

    def sum(self, node: Node, *, removed: bool = False, multiplied: bool = False) -> list[_Product]:
        """Return the products in ``node``. The flags say where it stands, which decides what a 0 or a 1 means."""
        match node:
            case Call("(" | "+", ((_, inner),)):
                return self.sum(inner, removed=removed, multiplied=multiplied)
            case Call("-", ((_, inner),)):
                self.sum(inner, removed=not removed, multiplied=multiplied)
                return []
            case Call("+" | "-" as operator, ((_, left), (_, right))):
                first = self.sum(left, removed=removed, multiplied=multiplied)
                second = self.sum(right, removed=removed != (operator == "-"), multiplied=multiplied)
                return _distinct(first + second) if operator == "+" else [each for each in first if each not in second]
            case Call("^", ((_, base), (_, exponent))):
                return self._power(base, exponent)
            case Call(":" | "*" | "/" | "%in%" as operator, ((_, left), (_, right))):
                return _combine(operator, self._operand(left), self._operand(right))
            case Call("cluster", arguments) if not (multiplied or removed):
                self._note_cluster([argument for _, argument in arguments])
                return []
            case float() if not multiplied and node in (0, 1):
                _keep_intercept(present=(node == 1) != removed)
                return []
        label = _covariate_label(node)
        self.covariates.setdefault(label, node)
        return [frozenset([label])]

    def _note_cluster(self, arguments: list[Node]) -> None:
        match arguments:
            case [Name(name) | Call("factor" | "as.factor", ((_, Name(name)),))] if self.cluster in (None, name):
                self.cluster = name
            case _:
                raise DataError(
                    "A formula takes one cluster(), with the name of one column. Of nested groups, name the largest; "
                    "for a combination, make a column of it."
                )

    def _power(self, base: Node, exponent: Node) -> list[_Product]:
        products = self._operand(base)
        written = f"{deparse(base)}^{deparse(exponent)}"
        remedy = f"For a power, write I({written})."
        if not isinstance(exponent, float) or not exponent.is_integer() or exponent < 1:
            raise DataError(f"In {written}, ^ crosses terms, and takes a whole number. {remedy}")
        if len(products) == 1:
            self.doubts.append(f"In a formula ^ crosses terms, so {written} is just {deparse(base)}. {remedy}")
        crossed = products
        for _ in range(min(int(exponent), len(products) + 1) - 1):  # further crossing changes nothing
            crossed = _crossed(products, crossed)
        return crossed

    def _operand(self, node: Node) -> list[_Product]:
        products = self.sum(node, multiplied=True)
        if not products:
            raise DataError(f"In the formula, {deparse(node)} has no terms to cross. For arithmetic, write I(...).")
        return products


def _combine(operator: str, left: list[_Product], right: list[_Product]) -> list[_Product]:
    if operator == "%in%":
        return _crossed(left, [_union(right)])
    if operator == "/":
        return _distinct(left + _crossed([_union(left)], right))
    if operator == "*":
        return _distinct(left + right + _crossed(left, right))
    return _crossed(left, right)


def _crossed(left: list[_Product], right: list[_Product]) -> list[_Product]:
    return _distinct(first | second for first in left for second in right)


def _union(products: list[_Product]) -> _Product:
    return frozenset().union(*products)


def _distinct(products: Iterable[_Product]) -> list[_Product]:
    found: dict[_Product, None] = {}
    for product in products:
        found[product] = None
        if len(found) > MAX_COLUMNS:
            raise DataError(f"The formula has over {MAX_COLUMNS:,} terms. Cross fewer covariates.")
    return list(found)


def _keep_intercept(*, present: bool) -> None:
    if not present:
        raise DataError(
            "The formula removes the intercept, but each component needs its own: without one, the fit would depend "
            "on the unit of time. Leave out the - 1 or the 0. A factor's slopes then compare with its first level."
        )


def _covariate_label(node: Node) -> str:
    label = deparse(node)
    if not isinstance(node, Name | Call):
        raise DataError(
            f"The formula has the constant {label} as a term. For arithmetic, write I(...), as in I(age / 10); "
            "for a column's name, use `backticks`."
        )
    if isinstance(node, Call) and node.function == "|":
        raise DataError(
            f"The formula has {label}, but there are no random effects or parts after a |. "
            'Add the group as a factor, or for "or" write I(a | b).'
        )
    if isinstance(node, Call) and node.function == "~":
        raise DataError("The formula has more than one ~. Join its covariates with +.")
    if isinstance(node, Call) and is_operator(node.function):
        return _operation_label(node)
    return label


def _operation_label(call: Call) -> str:
    """Return the label of a comparison. One such as ``age + dose > 5`` has swallowed what were meant as terms."""
    label = deparse(call)
    for _, operand in call.arguments:
        if isinstance(operand, Call) and is_operator(operand.function) and len(operand.arguments) == 2:
            raise DataError(f"The formula takes all of {label} as one covariate. Put I() round the part that is one.")
    return label
