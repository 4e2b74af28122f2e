"""The flags that say what moves and ties a model's parameters, and how its components combine."""

import argparse
import contextlib
import re
from collections.abc import Sequence
from typing import Any

from pymixcens.cli.running import given, numbers, words
from pymixcens.common.wording import option
from pymixcens.errors import OptionError

STRUCTURE = ("mixing", "spread", "shared", "fixed", "combine", "effects", "knots")
_AFTER_A_VALUE = re.compile(r"((?<![=!<>])=\s*[-+.0-9eE]+)\s*,(?![^()]*\))")  # a comma, outside any call


def add_structure_flags(parser: argparse.ArgumentParser, *, for_one_model: bool) -> None:
    """Add the flags. Several models have no parameters in common to fix, but may combine in both ways."""
    text = "The right side of --formula moves each component's law; --mode names known failure modes."
    group = parser.add_argument_group("covariates and constraints", text)
    text = "what the right side of --formula multiplies: the lifetime (default), or the hazard"
    group.add_argument("--effects", metavar="{time,hazard}", help=text)
    text = "of --family spline: the number of inner knots (default: 2), or the times of all, joined by commas"
    group.add_argument("--knots", type=_number_or_times, metavar="N", help=text)
    text = "covariates of the weights, as in '~ stage + age'; with cured, that is cure regression"
    group.add_argument("--mixing", metavar="TERMS", help=text)
    group.add_argument("--spread", metavar="TERMS", help="covariates of each component's log spread")
    text = "parameters, or covariates whose slopes, have one value for all components: shape,age"
    group.add_argument("--shared", type=_terms, action="extend", metavar="NAME", help=text)
    text = "each unit belongs to one component (default), or meets them all and fails by the first"
    if for_one_model:
        group.add_argument("--combine", metavar="{mixture,competing}", help=text)
        text = "hold a parameter, by its name in the report, as in shape_1=2; may be repeated"
        group.add_argument("--fixed", type=_held, action="extend", metavar="NAME=VALUE", help=text)
    else:
        text += "; or rank both: mixture,competing"
        group.add_argument("--combine", type=words, action="extend", metavar="{mixture,competing}", help=text)


def structure_of(flags: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords that these flags stand for."""
    options = given(flags, *(name for name in STRUCTURE if name in flags))
    if "fixed" in options:
        names = [name for name, _ in flags.fixed]
        if twice := [name for name in names if names.count(name) > 1]:
            raise OptionError(f"{option('fixed')} names {twice[0]} twice. Give it one value.")
        options["fixed"] = dict(flags.fixed)
    return options


def family_of(typed: list[str]) -> str | list[str] | dict[str, str]:
    """Return one family for all, one for each component, or from MODE=FAMILY one for each mode."""
    if not any("=" in each for each in typed):
        return typed[0] if len(typed) == 1 else typed
    pairs = [each.rpartition("=") for each in typed]
    by_mode = {(mode or family).strip(): family.strip() for mode, _, family in pairs}
    if len(by_mode) < len(pairs):
        raise OptionError("--family names a mode twice. Give each one law, as in shock=exponential,wear=weibull.")
    return by_mode


def formulas_in(flags: argparse.Namespace) -> Sequence[str]:
    """Return the right sides whose variables must be read too."""
    return list(given(flags, "mixing", "spread").values())


def _number_or_times(text: str) -> float | list[float]:
    knots = numbers(text)
    return knots[0] if len(knots) == 1 else knots


def _terms(text: str) -> list[str]:
    """Split at the commas outside brackets, since a term such as cut(age, c(0, 50, 99)) has its own."""
    terms, depth = [""], 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        if character == "," and not depth:
            terms.append("")
        else:
            terms[-1] += character
    return [term.strip() for term in terms]


def _held(text: str) -> list[tuple[str, float]]:
    pairs = _AFTER_A_VALUE.sub(r"\1\n", text).split("\n")  # a name may hold commas, and ==
    parts = [each.rpartition("=") for each in pairs]
    with contextlib.suppress(ValueError):
        if all(name for name, _, _ in parts):
            return [(name.strip(), float(value)) for name, _, value in parts]
    raise argparse.ArgumentTypeError(f"{text!r} is not a name and a number, such as shape_1=2")
