"""The fit that a command answers from: a saved one, or a new one of a file's lifetimes."""

import argparse
from collections.abc import Callable, Collection
from typing import Any

from pymixcens.cli.fit import add_rounding_flag
from pymixcens.cli.model_flags import add_structure_flags, family_of, formulas_in, structure_of
from pymixcens.cli.outputs import files_written, load_mixture, save_picture, to_json
from pymixcens.cli.reading_flags import add_reading_flags, read_input
from pymixcens.cli.running import given, in_flags, words
from pymixcens.common.options import refuse_unused

SAVED = "A FILE that ends in .json is a fit from 'pymixcens fit --save'."
_COMMON = ("file", "work", "command_line", "level", "no_interval", "json", "plot")


def add_level_flags(group: "argparse._ArgumentGroup", subject: str) -> None:
    level = group.add_mutually_exclusive_group()
    level.add_argument("--level", type=float, default=0.95, help=f"of {subject} (default: 0.95)")
    level.add_argument("--no-interval", action="store_true", help="give only the estimates")


def add_fit_flags(parser: argparse.ArgumentParser, picture: str) -> None:
    """Add the flags for the model, the output and the reading."""
    model = parser.add_argument_group("model")
    text = "the law of every component (default: weibull), or one for each: repeated, or joined by commas"
    model.add_argument("--family", type=words, action="extend", metavar="F", help=text)
    model.add_argument("-k", type=int, help="the number of components (default: 2)")
    add_rounding_flag(model)
    add_structure_flags(parser, for_one_model=True)
    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print JSON in place of the report")
    output.add_argument("--plot", metavar="OUT.png", help=f"draw {picture}; also .pdf or .svg")
    add_reading_flags(parser)
    parser.set_defaults(posterior=None)


def fit_or_load(flags: argparse.Namespace, own: Collection[str]) -> Any:
    """``own`` are the command's flags that apply to a saved fit too."""
    import pymixcens

    if flags.file.lower().endswith(".json"):
        others = {name: value for name, value in vars(flags).items() if name not in (*_COMMON, *own)}
        refuse_unused("to a saved fit", **others)
        return load_mixture(flags.file)
    options = given(flags, "family", "k", "rounded") | structure_of(flags)
    if flags.family is not None:
        options["family"] = family_of(flags.family)
    return pymixcens.fit(read_input(flags, formulas_in(flags)).sample, **options)


def print_answer(
    flags: argparse.Namespace, fit: Any, draw: Callable[[], Any], text: str, values: dict[str, Any]
) -> None:
    """Write the picture if it is asked for, and print the fit with the answer, as ``text`` or as ``values`` in JSON."""
    written = []
    try:
        if flags.plot is not None:
            save_picture(draw, flags.plot)
            written.append(flags.plot)
    finally:  # a full disk should not cost the result
        if flags.json:
            of_fit = {"status": fit.status, "message": fit.message, "parameters": fit.summary().to_dict("index")}
            print(to_json(values | of_fit))
        else:
            print(*files_written(written), in_flags(str(fit)), text, sep="\n\n")
