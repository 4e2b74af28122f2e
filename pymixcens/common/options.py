"""Checks of the options that users pass, worded the same way everywhere."""

import difflib
import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from pymixcens.common.typing import Seed
from pymixcens.common.wording import option, option_name
from pymixcens.errors import OptionError


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    """Return ``value`` if it is among ``choices``."""
    if isinstance(value, str) and value in choices:
        return value
    close = difflib.get_close_matches(str(value).lower(), list(choices), n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    given = f"{name}={value!r}" if option_name(name) == name else option(name, value)
    raise OptionError(f"{given} is not known. Choose from {', '.join(map(repr, choices))}.{hint}")


def whole_number(name: str, value: object, least: int = 1, most: int | None = None) -> int:
    """Return ``value`` as an int between ``least`` and ``most``."""
    whole = isinstance(value, Integral) or (isinstance(value, Real) and float(value).is_integer())
    if whole and isinstance(value, Real) and not isinstance(value, bool):
        number = int(value) if isinstance(value, Integral) else int(float(value))
        if number >= least and (most is None or number <= most):
            return number
    span = f"of at least {least}" if most is None else f"from {least} to {most:,}"
    raise OptionError(f"{option_name(name)} must be a whole number {span}, not {value!r}.")


def number_between(name: str, value: object, low: float = 0.0, high: float = math.inf) -> float:
    """Return ``value`` as a float strictly between ``low`` and ``high``."""
    if isinstance(value, Real) and not isinstance(value, bool) and low < float(value) < high:
        return float(value)
    span = f"above {low:g}" if math.isinf(high) else f"between {low:g} and {high:g}"
    raise OptionError(f"{option_name(name)} must be a finite number {span}, not {value!r}.")


def amount(name: str, value: object) -> float:
    """Return ``value`` as a finite float that may be 0, as a cost may."""
    if isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) < math.inf:
        return float(value)
    raise OptionError(f"{option_name(name)} must be a finite number of at least 0, not {value!r}.")


def time_span(name: str, value: Any) -> tuple[float, float]:
    """Return ``value`` as two rising times, of which the first may be 0."""
    if isinstance(value, str) or not np.iterable(value) or len(ends := list(value)) != 2:
        raise OptionError(f"{name} must be a pair of times, (first, last), not {value!r}.")
    low = 0.0 if np.isscalar(ends[0]) and ends[0] == 0 else number_between(f"The start of {name}", ends[0])
    return low, number_between(f"The end of {name}", ends[1], low)


def flag(name: str, value: object) -> bool:
    """Return ``value`` if it is True or False; a string such as "no" would otherwise count as True."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    raise OptionError(f"{option_name(name)} must be True or False, not {value!r}.")


def refuse_unused(reason: str, **options: object) -> None:
    """Refuse each of ``options`` that is not None. ``reason`` finishes "x does not apply ..."."""
    for name, value in options.items():
        if value is not None:
            raise OptionError(f"{option_name(name)} does not apply {reason}. Leave it out.")


def generator(seed: Seed) -> np.random.Generator:
    """Return the random generator for a user's ``seed``. Give each task its own with ``.spawn``."""
    if seed is None or isinstance(seed, np.random.Generator):
        return np.random.default_rng(seed)
    return np.random.default_rng(whole_number("seed", seed, least=0))
