"""Computing a parsed R expression on a table's columns, with R's treatment of missing values."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.typing import Mask
from pymixcens.common.wording import listing, show
from pymixcens.errors import DataError, warn
from pymixcens.reading.cells import clean, distinct
from pymixcens.reading.files.r_values import SECONDS
from pymixcens.reading.formulas.operations import NUMERIC, members, unnamed
from pymixcens.reading.formulas.spellings import Written, as_text, spellings_meant
from pymixcens.reading.formulas.syntax import Call, Name, Node

CONSTANTS = {"TRUE": 1.0, "T": 1.0, "FALSE": 0.0, "F": 0.0, "NA": np.nan, "Inf": np.inf}
_DAY = pd.Timedelta(1, "D")
_OF_ANY_VALUE = ("I", "as.numeric", "is.na")


class Interpreter:
    """Computes expressions as Series on ``index``.

    ``lookup`` gives a column: floats, dates, durations or folded text. ``factors`` names those that were factors.
    ``written`` gives a column as its table writes it, and is what quoted text is compared with. ``texts`` names
    those that the table declares to be text. With ``any_case``, "Dead" is "dead".
    """

    def __init__(
        self,
        lookup: Callable[[str], pd.Series | None],
        index: pd.Index,
        names: list[Any],
        factors: Collection[str] = (),
        written: Callable[[str], Written | None] = lambda _: None,
        texts: Collection[str] = (),
        *,
        any_case: bool = False,
    ) -> None:
        self.lookup, self.index, self.names, self.factors = lookup, index, names, factors
        self.written, self.texts, self.any_case = written, texts, any_case
        self._operands: dict[int, pd.Series] = {}  # of the comparison in hand, which looks at each several times

    def value(self, node: Node) -> pd.Series:
        """Return the value of ``node`` in each row."""
        if id(node) in self._operands:
            return self._operands[id(node)]
        if isinstance(node, Call):
            with np.errstate(all="ignore"):
                if node.function == "as.numeric":
                    return self._as_numeric(node)
                return self._call(node.function, unnamed(node))
        if not isinstance(node, Name):
            return pd.Series(node, index=self.index)
        if (column := self.lookup(node.text)) is not None:
            return column
        if node.text in CONSTANTS:
            return self.value(CONSTANTS[node.text])
        raise DataError(f"The formula names {node.text!r}, which is not among the columns: {listing(self.names)}.")

    def number(self, node: Node) -> pd.Series:
        """Return the value of ``node``, which must be numeric. Durations are in days, as they are without a formula."""
        values = self.value(node)
        return values / _DAY if values.dtype.kind == "m" else _numeric(node, values)

    def _as_numeric(self, call: Call) -> pd.Series:
        """Convert as R does. R's result may rest on a unit or on levels that a table does not keep: that is refused."""
        match call.arguments:
            case ((None, Call("as.character", ((None, node),))),):
                return _numeric(node, self.value(node))
            case ((None, Name(name)),) if name in self.factors:
                raise DataError(
                    f"Column {show(name)} is a factor, so R's as.numeric gives the places of its levels, not their "
                    f"values. For the values, write as.numeric(as.character({name})); for a status, compare it with "
                    "the level that marks a failure."
                )
            case ((None, node),):
                values = self.value(node)
                if values.dtype.kind == "m":
                    raise DataError(f"R's as.numeric of {_describe(node)} depends on its unit. {_name_the_unit(node)}")
                return _numeric(node, values)
            case ((None, node), ("units" | None, str(unit))) if unit in SECONDS:
                values = self._duration(node)
                if values.dtype.kind == "m":
                    return values / pd.Timedelta(SECONDS[unit], "s")
        raise DataError(f"as.numeric takes one value, or a duration with units = one of {listing(SECONDS)}.")

    def _duration(self, node: Node) -> pd.Series:
        """Return the value of ``node``, but leave the difference of two dates or two durations as a duration."""
        match node:
            case Call("-", ((None, first), (None, second))):
                end, start = self.value(first), self.value(second)
                if end.dtype.kind == start.dtype.kind and end.dtype.kind in "Mm":
                    return end - start
        return self.value(node)

    def _call(self, function: str, nodes: list[Node]) -> pd.Series:
        if function == "is.na" and len(nodes) == 1:
            text = self._text(nodes[0])
            return pd.Series(text.absent() if text else self.value(nodes[0]).isna(), index=self.index, dtype=float)
        if function == "I" and len(nodes) == 1:
            return self.value(nodes[0])
        if function in {"==", "!=", "%in%"}:
            operands = nodes[:1] if function == "%in%" else nodes
            computed = [node for node in operands if isinstance(node, Call) and _column_name(node) is None]
            self._operands = dict(zip(map(id, computed), map(self.value, computed), strict=True))
            return self._compare(function, *nodes)
        if (function, len(nodes)) not in NUMERIC:
            known = ", ".join(sorted([*_OF_ANY_VALUE, *(name for name, _ in NUMERIC if name[0].isalpha())]))
            raise DataError(
                f"A formula cannot compute {function!r} of {len(nodes)} argument{'s' * (len(nodes) != 1)}. "
                f"It has arithmetic, comparisons, %in% and {known}. Compute anything else as a column beforehand."
            )
        values = [self.value(node) for node in nodes]
        if function == "-" and len(values) == 2 and all(value.dtype.kind == "M" for value in values):
            return _between(*values)
        numbers = [column.to_numpy() for column in map(_numeric, nodes, values)]
        return pd.Series(NUMERIC[function, len(nodes)](*numbers), index=self.index)

    def _compare(self, operator: str, left: Node, right: Node) -> pd.Series:
        try:
            if operator == "%in%":
                return self._matches(left, members(right))
            first, second = (left, right) if isinstance(left, Name | Call) else (right, left)
            same = self._matches(first, [second], keep_missing=True)
            return same if operator == "==" else 1 - same
        finally:
            self._operands = {}

    def _matches(self, node: Node, candidates: list[Node], *, keep_missing: bool = False) -> pd.Series:
        quoted = [each for each in candidates if isinstance(each, str)]
        results = [self._equals(node, each) for each in candidates if not isinstance(each, str)]
        results += [self._is_written(node, quoted)] if quoted else []
        found, absent = np.zeros((2, len(self.index)), dtype=bool)
        for same, unknown in results:
            found, absent = found | same, absent | unknown
        if not found.any() and (quoted or self.value(node).dtype.kind == "O"):
            raise DataError(
                f"{_describe(node)} never equals {' or '.join(map(_describe, candidates))}: "
                f"it holds {listing(dict.fromkeys(self._spelling(node).texts))}. Check the spelling."
            )
        return pd.Series(np.where(absent & keep_missing, np.nan, found), index=self.index)

    def _is_written(self, node: Node, quoted: list[str]) -> tuple[Mask, Mask]:
        """Return the rows that hold any of the texts, and those without a value."""
        column = self._spelling(node)
        meant = spellings_meant(_describe(node), column, quoted, any_case=self.any_case)
        return column.rows_with(meant), column.absent(frozenset(map(clean, quoted)))

    def _equals(self, node: Node, other: Node) -> tuple[Mask, Mask]:
        """Return the rows in which two values are equal, and those in which either is missing."""
        first, second = (_in_days(each, self.value(each)) for each in (node, other))
        same, absent = (first == second).to_numpy(), (first.isna() | second.isna()).to_numpy()
        texts = [self._spelling(each) if first.dtype == object else self._text(each) for each in (node, other)]
        if texts[0] and texts[1] and first.dtype.kind != "M":
            to_the_letter = same & (texts[0].cells() == texts[1].cells())
            if (differs := same & ~to_the_letter).any():
                pair = " and ".join(show(each.cells()[differs][0]) for each in texts if each)
                warn(
                    "spellings-apart", f"Texts such as {pair} are kept apart. If they are one value, spell them alike."
                )
            return to_the_letter, absent
        if texts[0] and isinstance(other, float) and len(spellings := sorted(set(texts[0].cells()[same]))) > 1:
            finding = f"As numbers, {listing(spellings)} in {_describe(node)} all equal {show(other)}."
            warn("spellings-merged", f"{finding} To tell them apart, put the one that is meant in quotes.")
        return same, absent

    def _text(self, node: Node) -> Written | None:
        """Return a column that its table declares to be text."""
        name = _column_name(node)
        return self.written(name) if name is not None and name in self.texts else None

    def _spelling(self, node: Node) -> Written:
        """Return a column as it is written, or any other value as it prints."""
        name = _column_name(node)
        if name is not None and (column := self.written(name)):
            return column
        places, cells = distinct(_in_days(node, self.value(node)))
        return Written(places, list(map(as_text, cells)), set(), is_text=False)


def _column_name(node: Node) -> str | None:
    match node:
        case Call("I", ((None, inner),)):
            return _column_name(inner)
    return node.text if isinstance(node, Name) else None


def _describe(node: Node) -> str:
    if isinstance(node, Call):
        return f"the result of {node.function!r}"
    return f"column {show(node.text)}" if isinstance(node, Name) else show(node)


def _between(end: pd.Series, start: pd.Series) -> pd.Series:
    """Subtract dates. R counts in days, but turns to a smaller unit if two clock times are under a day apart."""
    elapsed = end - start
    has_clock = (elapsed.dropna() % _DAY != pd.Timedelta(0)).any()
    return elapsed if has_clock and elapsed.abs().min() < _DAY else elapsed / _DAY


def _name_the_unit(node: Node) -> str:
    subject = node.text if isinstance(node, Name) else "..."
    return f'Name the unit, as in as.numeric({subject}, units = "days").'


def _in_days(node: Node, values: pd.Series) -> pd.Series:
    """Return durations as days, for arithmetic and comparisons, and any other values as they are."""
    if values.dtype.kind != "m":
        return values
    cause = f"The formula takes {_describe(node)} in days, where R would take it in its own unit."
    warn("duration-unit", f"{cause} {_name_the_unit(node)}")
    return values / _DAY


def _numeric(node: Node, values: pd.Series) -> pd.Series:
    values = _in_days(node, values)
    if values.dtype.kind == "M":
        raise DataError(f"The formula needs a number, but {_describe(node)} holds dates. Subtract the start date.")
    if values.dtype.kind != "f":
        raise DataError(
            f"The formula needs a number, but {_describe(node)} holds {listing(values.dropna().unique())}. "
            'For a status, compare it with the value that marks a failure: status == "dead".'
        )
    return values
