"""Computing a covariate, such as ``log(dose)`` or ``factor(stage)``, from the table's columns.

Each row's value depends on that row alone, so new rows get the values that they would have had among the fitted ones.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array
from pymixcens.common.wording import listing
from pymixcens.errors import DataError, warn
from pymixcens.reading.formulas.deparsing import deparse, number_text
from pymixcens.reading.formulas.factors import MISSING, Factor, number_in, places_among
from pymixcens.reading.formulas.functions import arguments_of
from pymixcens.reading.formulas.operations import LOGICAL, NUMERIC, members
from pymixcens.reading.formulas.spellings import as_text
from pymixcens.reading.formulas.syntax import Call, Name, Node
from pymixcens.reading.formulas.variables import Truths, Value

# T, F and pi are left to be columns: a temperature, a load, a prognostic index.
CONSTANTS = {"TRUE": 1.0, "FALSE": 0.0, "NA": np.nan, "Inf": np.inf}
_SWITCHES = {"TRUE": True, "T": True, "FALSE": False, "F": False}
_CUT_DIGITS = range(3, 13)  # R names intervals with the fewest of these that tell the breaks apart


class Calculator:
    """Computes expressions on ``variables``. While ``learning``, a level that is named must be in the data."""

    def __init__(self, variables: Mapping[str, Value], rows: pd.Index, *, learning: bool) -> None:
        self.variables, self.rows, self.learning = variables, rows, learning

    def value(self, node: Node) -> Value:
        """Return the value of ``node`` in each row."""
        if isinstance(node, Call):
            with np.errstate(all="ignore"):
                return self._call(node)
        if isinstance(node, str):
            return Factor(np.zeros(len(self.rows), dtype=np.int64), (node,))
        if not isinstance(node, Name):
            return np.full(len(self.rows), node)
        if node.text not in CONSTANTS:
            return self.variables[node.text]
        constant = self.value(CONSTANTS[node.text])
        return constant if node.text == "Inf" else Truths(_numbers(node, constant))

    def _call(self, call: Call) -> Value:
        if call.function == "ns":
            raise DataError(
                f"{deparse(call)} gives several columns, so it cannot stand inside another call. Write it as a term, "
                "and any arithmetic inside it, as in ns(log(dose), 3) * arm."
            )
        arguments = arguments_of(call)
        nodes = list(arguments.values())
        first = self.value(nodes[0])
        match call.function:
            case "(" | "I":
                return first
            case "as.character":
                return replace(_sorted(as_factor(first)), is_declared=False)
            case "factor" | "as.factor":
                return replace(self._factor(call, as_factor(first), arguments), is_declared=True)
            case "relevel":
                return self._relevel(call, first, arguments["ref"])
            case "cut":
                return self._cut(call, _numbers(nodes[0], first), arguments)
            case "as.numeric":
                return self._as_numeric(nodes[0], first)
            case "is.na":
                return Truths(is_missing(first).astype(float))
            case "%in%":
                return self._is_among(nodes[0], first, members(nodes[1]))
        return self._operation(call.function, nodes, [first, *map(self.value, nodes[1:])])

    def _operation(self, function: str, nodes: list[Node], values: list[Value]) -> Value:
        if function in ("==", "!=") and any(isinstance(value, Factor) for value in values):
            same = self._same_level(nodes, values)
            return Truths(same if function == "==" else 1 - same)
        if function == "ifelse" and any(isinstance(value, Factor) for value in values[1:]):
            self._check_branches(nodes[1:], values[1:])
            return _choose_level(_numbers(nodes[0], values[0]), as_factor(values[1]), as_factor(values[2]))
        numbers = NUMERIC[function, len(nodes)](*map(_numbers, nodes, values))
        chooses_truths = function == "ifelse" and all(isinstance(value, Truths) for value in values[1:])
        return Truths(numbers) if (function, len(nodes)) in LOGICAL or chooses_truths else numbers

    def _same_level(self, nodes: list[Node], values: list[Value]) -> Array:
        if _is_constant(nodes[0]):
            nodes, values = nodes[::-1], values[::-1]
        left, right = map(as_factor, values)
        if _is_constant(nodes[1]):
            same = np.isin(left.codes, self._places(nodes[0], left, nodes[1:]))
        else:
            same = left.codes == right.with_levels(left.levels, are_numbers=left.of_numbers).codes
        return np.where(left.missing | right.missing, np.nan, same)

    def _is_among(self, node: Node, value: Value, candidates: list[Node]) -> Truths:
        if isinstance(value, Factor) or any(isinstance(each, str) for each in candidates):
            factor = as_factor(value)
            found = np.isin(factor.codes, self._places(node, factor, candidates))
        else:
            found = np.isin(_numbers(node, value), [constant_number(each) for each in candidates])
        # R says FALSE for a missing value, which would put an unknown unit in the reference group.
        return Truths(np.where(is_missing(value), np.nan, found))

    def _places(self, node: Node, factor: Factor, constants: list[Node]) -> list[int]:
        """Return the places of the levels that constants name."""
        places = []
        for constant in constants:
            text, is_quoted = _level_named(constant), isinstance(constant, str)
            (place,) = places_among([text], factor.levels, by_value=factor.of_numbers or self._by_value([constant]))
            if self.learning and place == MISSING:
                held = listing(factor.used_levels)
                raise DataError(f"{deparse(node)} is never {text!r}: it holds {held}. Check the spelling and the case.")
            number = number_in(text) if self.learning and is_quoted == factor.of_numbers else None
            if number is not None and factor.levels[place] != text and not (is_quoted and text == as_text(number)):
                finding = f"In {deparse(node)}, {deparse(constant)} was taken for the level {factor.levels[place]!r}."
                warn("spellings-merged", f"{finding} Compare codes as text in quotes, and numbers without them.")
            places.append(place)
        return places

    def _by_value(self, constants: list[Node]) -> bool:
        """Say whether constants may name a level by its number. In new rows, those that the fit accepted may."""
        return not (self.learning and any(isinstance(each, str) for each in constants))

    def _check_branches(self, nodes: list[Node], values: list[Value]) -> None:
        """R's ifelse takes a factor's codes. Only beside text that is none of its levels is the fit still the same."""
        for node, value, other in zip(nodes, values, values[::-1], strict=True):
            if not (self.learning and isinstance(value, Factor) and value.is_declared):
                continue
            is_text = isinstance(other, Factor) and not other.is_declared
            codes = map(str, range(1, len(value.levels) + 1))
            if not is_text or not {*value.levels, *codes}.isdisjoint(as_factor(other).levels):
                raise DataError(
                    f"{deparse(node)} is a factor, so R's ifelse gives the places of its levels, not their names. "
                    f"For the names, write as.character({deparse(node)}); for scores, make a column of them."
                )

    def _factor(self, call: Call, factor: Factor, arguments: dict[str, Node]) -> Factor:
        if "levels" not in arguments:
            if "labels" in arguments:
                raise DataError(f"{deparse(call)} does not say which value gets which label. Add levels = c(...).")
            keeps_unused = (call.function == "as.factor" and factor.is_declared) or not self.learning
            return factor if keeps_unused else factor.with_levels(factor.used_levels)
        levels = _levels_named(call, arguments["levels"], "levels")
        if len(set(levels)) < len(levels):
            raise DataError(f"{deparse(call)} names a level twice. Name each once.")
        chosen = factor.with_levels(levels, are_numbers=self._by_value(members(arguments["levels"])))
        cause = f"{deparse(call)} meets a value that is not among its levels"
        refuse_rows(
            chosen.missing & ~factor.missing, self.rows, cause, "Add it, or leave out the rows.", factor.texts()
        )
        return _labelled(call, chosen, arguments)

    def _relevel(self, call: Call, value: Value, reference: Node) -> Factor:
        if isinstance(value, np.ndarray):
            raise DataError(f'{deparse(call)} needs a factor. Write it like relevel(factor(x), ref = "2").')
        factor = as_factor(value)
        if not self.learning:
            return factor  # the order of the levels is already known
        if isinstance(reference, str):
            (place,) = self._places(arguments_of(call)["x"], factor, [reference])
        elif isinstance(reference, float) and reference in range(1, len(factor.levels) + 1):
            place = int(reference) - 1  # as in R, a number is a place among the levels
        else:
            raise DataError(f"In {deparse(call)}, ref must be a level in quotes: one of {listing(factor.levels)}.")
        return factor.with_levels((factor.levels[place], *factor.levels[:place], *factor.levels[place + 1 :]))

    def _cut(self, call: Call, numbers: Array, arguments: dict[str, Node]) -> Factor:
        breaks = sorted(map(constant_number, members(arguments["breaks"], f"The breaks of {deparse(call)}")))
        if len(set(breaks)) < max(len(breaks), 2):
            raise DataError(f"{deparse(call)} needs distinct breaks, as in cut(age, c(0, 50, 65, Inf)).")
        right = switch(call, arguments.get("right", Name("TRUE")))
        closed = switch(call, arguments.get("include.lowest", Name("FALSE")))
        levels = _interval_names(breaks, right=right, closed=closed)
        codes = np.searchsorted(breaks, numbers, side="left" if right else "right") - 1
        if closed:
            codes[numbers == breaks[0]] = 0
            codes[numbers == breaks[-1]] = len(levels) - 1
        outside = (codes < 0) | (codes == len(levels))
        cause = f"{deparse(call)} meets a value outside its intervals"
        refuse_rows(outside & ~np.isnan(numbers), self.rows, cause, "Widen the breaks, with Inf if need be.", numbers)
        return _labelled(call, Factor(np.where(outside, MISSING, codes), levels, is_declared=True), arguments)

    def _as_numeric(self, node: Node, value: Value) -> Array:
        if not isinstance(value, Factor):
            return _numbers(node, value)
        if not (isinstance(node, Call) and node.function == "as.character"):
            raise DataError(
                f"{deparse(node)} is a factor, so R's as.numeric gives the places of its levels, not their values. "
                f"For the values, write as.numeric(as.character({deparse(node)})); for scores, make a column of them."
            )
        numbers = np.array([*map(number_in, value.levels), None], dtype=float)[value.codes]
        cause = f"{deparse(node)} is not a number"
        refuse_rows(np.isnan(numbers) & ~value.missing, self.rows, cause, "Correct it.", value.texts())
        return numbers


def as_factor(value: Value) -> Factor:
    """Return any value as a factor."""
    if isinstance(value, Factor):
        return value
    return value.as_factor() if isinstance(value, Truths) else Factor.of(pd.Series(value))


def is_missing(value: Value) -> np.ndarray:
    """Return the rows in which a value is missing."""
    if isinstance(value, Factor):
        return value.missing
    return np.asarray(np.isnan(value.numbers if isinstance(value, Truths) else value))


def _numbers(node: Node, value: Value) -> Array:
    if isinstance(value, Factor):
        raise DataError(
            f"The formula needs a number, but {deparse(node)} holds the levels {listing(value.used_levels)}. "
            "Make it a column of numbers, or pick levels with == or %in%."
        )
    return value.numbers if isinstance(value, Truths) else value


def _sorted(factor: Factor) -> Factor:
    return factor.with_levels(tuple(sorted(factor.levels)))


def _choose_level(test: Array, yes: Factor, no: Factor) -> Factor:
    levels = tuple(sorted({*yes.levels, *no.levels}))
    codes = np.where(test != 0, yes.with_levels(levels).codes, no.with_levels(levels).codes)
    return Factor(np.where(np.isnan(test), MISSING, codes), levels, yes.of_numbers and no.of_numbers)


def _is_constant(node: Node) -> bool:
    return not isinstance(node, Name | Call)


def constant_number(node: Node) -> float:
    match node:
        case Call("-", ((_, operand),)):
            return -constant_number(operand)
        case Name(text):
            return CONSTANTS[text]
        case float():
            return float(node)
    raise DataError(f"The formula needs a number in place of {deparse(node)}. Leave out the quotes.")


def _level_named(node: Node) -> str:
    if isinstance(node, Name):
        return node.text
    return node if isinstance(node, str) else number_text(constant_number(node))


def _levels_named(call: Call, node: Node, parameter: str) -> tuple[str, ...]:
    return tuple(map(_level_named, members(node, f"The {parameter} of {deparse(call)}")))


def _labelled(call: Call, factor: Factor, arguments: dict[str, Node]) -> Factor:
    """Rename the levels if the call gives labels. Levels with the same label become one."""
    if "labels" not in arguments:
        return factor
    labels = _levels_named(call, arguments["labels"], "labels")
    if len(labels) != len(factor.levels):
        raise DataError(f"{deparse(call)} needs {len(factor.levels)} labels, one for each level, not {len(labels)}.")
    return Factor(factor.codes, labels, is_declared=True).with_levels(tuple(dict.fromkeys(labels)))


def switch(call: Call, node: Node) -> bool:
    if not isinstance(node, Name) or node.text not in _SWITCHES:
        raise DataError(f"In {deparse(call)}, write TRUE or FALSE in place of {deparse(node)}.")
    return _SWITCHES[node.text]


def _interval_names(breaks: list[float], *, right: bool, closed: bool) -> tuple[str, ...]:
    for digits in _CUT_DIGITS:
        ends = [f"{end + 0:.{digits}g}".replace("inf", "Inf") for end in breaks]
        if len(set(ends)) == len(ends):
            break
    names = [f"({low},{high}]" if right else f"[{low},{high})" for low, high in pairwise(ends)]
    if closed and right:
        names[0] = f"[{names[0][1:]}"
    elif closed:
        names[-1] = f"{names[-1][:-1]}]"
    return tuple(names)
