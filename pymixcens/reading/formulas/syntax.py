"""A parser for the small part of R's grammar that a formula needs. Nothing is ever passed to eval."""

import re
from dataclasses import dataclass
from typing import NoReturn, TypeAlias

from pymixcens.errors import DataError

MAX_DEPTH = 200  # keeps the recursion far from Python's limit; each term of a sum is one step deeper
MAX_TOKENS = 10_000  # fifty for each term of the longest sum


@dataclass(frozen=True)
class Name:
    """A column, or one of R's constants."""

    text: str


@dataclass(frozen=True)
class Call:
    """A function or an operator, with each argument's name, or None where it is given by position."""

    function: str
    arguments: tuple[tuple[str | None, "Node"], ...]


Node: TypeAlias = Name | Call | float | str

_TOKEN = re.compile(
    r"""\s*(?:
    (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)L?
    | (?:\w+::)?(?P<name>(?:[^\W\d]|\.)[\w.]*)
    | `(?P<quoted>[^`]+)`
    | (?P<text>"[^"]*"|'[^']*')
    | (?P<symbol>%in%|%/?%|[=!<>]=|[-+*/^<>!&|~(),=:])
    )""",
    re.VERBOSE,
)
# R's precedence, from the loosest.
_INFIX = {"~": 1, "|": 2, "&": 3, "+": 6, "-": 6, "*": 7, "/": 7, ":": 9, "^": 11}
_INFIX |= dict.fromkeys(["%in%", "%%", "%/%"], 8)
_INFIX |= dict.fromkeys(["==", "!=", "<", "<=", ">", ">="], 5)
_PREFIX = {"!": 4, "-": 10, "+": 10}


def parse(text: str, *, keep_parentheses: bool = False) -> Node:
    """Return the tree of an R expression. Parentheses that are kept are calls of "(", as they are in R."""
    parser = _FormulaParser(text.strip(), keep_parentheses)
    tree = parser.expression()
    parser.expect("")
    _check_depth(_depth_of(tree))
    return tree


def sides_of(text: str) -> tuple[str, str] | None:
    """Return the text on the left and on the right of the first ~ outside quotes, or None if there is none."""
    sides = re.fullmatch(r"""((?:[^~`"']|`[^`]*`|"[^"]*"|'[^']*')*)~(.*)""", text, re.DOTALL)
    return (sides[1].strip(), sides[2].strip()) if sides else None


def names_in(node: Node) -> list[str]:
    """Return every name that an expression uses, in order."""
    if isinstance(node, Call):
        return list(dict.fromkeys(name for _, argument in node.arguments for name in names_in(argument)))
    return [node.text] if isinstance(node, Name) else []


def _depth_of(tree: Node) -> int:
    depth, nodes = 0, [tree]
    while nodes := [argument for node in nodes if isinstance(node, Call) for _, argument in node.arguments]:
        depth += 1
    return depth


def _check_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise DataError(
            f"The formula has over {MAX_DEPTH} parts in one sum or inside one another. "
            "Use fewer, or compute its columns beforehand."
        )


class _FormulaParser:
    """Precedence climbing over (kind, text, position) tokens."""

    def __init__(self, text: str, keep_parentheses: bool) -> None:
        self.text = text
        self.keep_parentheses = keep_parentheses
        self.depth = 0
        self.tokens: list[tuple[str, str, int]] = []
        position = 0
        while position < len(text):
            match = _TOKEN.match(text, position)
            if match is None or match.lastgroup is None:
                self.fail(position)
            if len(self.tokens) == MAX_TOKENS:
                raise DataError(f"The formula has over {MAX_TOKENS:,} parts. Compute its columns beforehand.")
            self.tokens.append((match.lastgroup, match[match.lastgroup], position))
            position = match.end()
        self.tokens += [("symbol", "", position)] * 2

    def fail(self, position: int) -> NoReturn:
        rest = self.text[position:].strip()
        raise DataError(
            f"The formula {self.text!r} {f'cannot be read from {rest!r} on' if rest else 'ends too soon'}. "
            "Write it like Surv(days, status == 2) ~ age + sex, with `backticks` round any name that has spaces."
        )

    def symbol(self, ahead: int = 0) -> str | None:
        kind, text, _ = self.tokens[ahead]
        return text if kind == "symbol" else None

    def accept(self, symbol: str) -> bool:
        found = self.symbol() == symbol
        if found:
            del self.tokens[0]
        return found

    def expect(self, symbol: str) -> None:
        if not self.accept(symbol):
            self.fail(self.tokens[0][2])

    def expression(self, tighter_than: int = 0) -> Node:
        _check_depth(self.depth)
        self.depth += 1
        tree = self.operand()
        while (operator := self.symbol()) in _INFIX and _INFIX[operator] > tighter_than:
            self.expect(operator)
            right = self.expression(_INFIX[operator] - (operator == "^"))  # ^ groups from the right
            tree = Call(operator, ((None, tree), (None, right)))
        self.depth -= 1
        return tree

    def operand(self) -> Node:
        kind, text, position = self.tokens.pop(0)
        if kind == "number":
            return float(text)
        if kind == "text":
            return text[1:-1]
        if kind != "symbol":
            return Call(text, self.arguments()) if kind == "name" and self.accept("(") else Name(text)
        if text in _PREFIX:
            return Call(text, ((None, self.expression(_PREFIX[text])),))
        if text != "(":
            self.fail(position)
        tree = self.expression()
        self.expect(")")
        return Call("(", ((None, tree),)) if self.keep_parentheses else tree

    def arguments(self) -> tuple[tuple[str | None, Node], ...]:
        found: list[tuple[str | None, Node]] = []
        while not self.accept(")"):
            if found:
                self.expect(",")
            name = None
            if self.tokens[0][0] == "name" and self.symbol(1) == "=":
                name = self.tokens[0][1]
                del self.tokens[:2]
            found.append((name, self.expression()))
        return tuple(found)
