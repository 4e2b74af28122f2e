"""Wording the readings that a table allows, each with the options that choose it."""

from collections.abc import Collection, Iterable
from typing import Any

from pymixcens.common.wording import option, options_together


def remedy(condition: str, *, instead_of: Collection[str] = (), **options: Any) -> str:
    """Word one reading: ``If it counts units, pass count="n".`` ``instead_of`` are options that must then go."""
    replaced = f" in place of {' and '.join(map(option, sorted(instead_of)))}" if instead_of else ""
    return f"If {condition}, pass {options_together(options)}{replaced}."


def sentences(parts: Iterable[str]) -> str:
    """Join those that say anything, each once."""
    return " ".join(dict.fromkeys(filter(None, parts)))
