"""The command line."""

from collections.abc import Sequence
from typing import Any

from pymixcens._version import __version__
from pymixcens.cli import datasets, fit, forecast, maintenance, predict, select, simulate
from pymixcens.cli.running import Parser, run

_EXAMPLES = """examples:
  pymixcens fit lifetimes.csv
  pymixcens select lifetimes.xlsx
  pymixcens datasets stanford_heart | pymixcens fit - --plot heart.png

Each command has its own --help."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run ``pymixcens`` with these arguments, or those of the process, and return its exit code."""
    description = "Finite mixtures of lifetime distributions under censoring."
    parser = Parser(prog="pymixcens", description=description, epilog=_EXAMPLES)
    parser.add_argument("--version", action="version", version=f"pymixcens {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    offered: dict[str, Any] = {
        "fit": fit,
        "select": select,
        "predict": predict,
        "forecast": forecast,
        "burn-in": maintenance.burn_in,
        "replacement": maintenance.replacement,
        "simulate": simulate,
        "datasets": datasets,
    }
    for name, command in offered.items():
        own = commands.add_parser(name, help=command.SUMMARY, description=command.SUMMARY, epilog=command.EXAMPLES)
        command.add_flags(own)
        own.set_defaults(work=command.work)
    return run(parser, arguments)
