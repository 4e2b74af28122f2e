"""Writing expressions and numbers as R prints them, since R names a design matrix's columns so."""

import math
import re

from pymixcens.reading.formulas.syntax import Call, Name, Node

_DIGITS = 15  # what R keeps when it turns a number into text
_UNSPACED = ("/", "^", ":", "%%", "%/%")
_PLAIN_NAME = re.compile(r"(?:[^\W\d_]|\.(?!\d))[\w.]*")
_RESERVED = ("if", "else", "repeat", "while", "function", "for", "in", "next", "break", "NULL", "NaN")


def deparse(node: Node) -> str:
    """Return the text of a tree that was parsed with its parentheses kept."""
    match node:
        case Name(text):
            return quoted_name(text)
        case str():
            return f"'{node}'" if '"' in node else f'"{node}"'
        case Call("(", ((_, inner),)):
            return f"({deparse(inner)})"
        case Call(function, arguments) if not is_operator(function):
            texts = [deparse(value) if name is None else f"{name} = {deparse(value)}" for name, value in arguments]
            return f"{function}({', '.join(texts)})"
        case Call(operator, ((_, operand),)):
            return operator + deparse(operand)
        case Call(operator, arguments):
            joint = operator if operator in _UNSPACED else f" {operator} "
            return joint.join([deparse(operand) for _, operand in arguments])
    return number_text(node)


def is_operator(function: str) -> bool:
    """Say whether a call is written with a symbol, such as + or %in%, rather than with a name."""
    return re.match(r"[\w.]", function) is None


def quoted_name(name: object) -> str:
    """Return a column's name as a formula must give it."""
    return str(name) if _PLAIN_NAME.fullmatch(str(name)) and name not in _RESERVED else f"`{name}`"


def number_text(number: float) -> str:
    """Return a number with the fewest digits that show it, in fixed notation unless scientific is shorter."""
    if not math.isfinite(number):
        return "NaN" if math.isnan(number) else "Inf" if number > 0 else "-Inf"
    mantissa, exponent = f"{abs(number):.{_DIGITS - 1}e}".split("e")
    mantissa = mantissa.rstrip("0").rstrip(".")
    decimals = max(len(mantissa.replace(".", "")) - 1 - int(exponent), 0)
    shortest = min(f"{abs(number):.{decimals}f}", f"{mantissa}e{exponent}", key=len)
    return f"-{shortest}" if number < 0 else shortest
