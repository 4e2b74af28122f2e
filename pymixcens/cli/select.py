"""``pymixcens select``."""

import argparse

from pymixcens.cli.fit import add_rounding_flag, add_work_flags
from pymixcens.cli.outputs import add_output_flags, check_fit_outputs, deliver, summary_of, to_json
from pymixcens.cli.reading_flags import add_reading_flags, read_input
from pymixcens.cli.running import given, in_flags, numbers, words

SUMMARY = "Compare families and numbers of components, and report the best fit."
EXAMPLES = """examples:
  pymixcens select lifetimes.csv
  pymixcens select lifetimes.csv --family weibull,lognormal,weibull+cured -k 1,2 --save best.json"""


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add this command's flags."""
    parser.usage = "%(prog)s FILE [options]"
    group = parser.add_argument_group("candidates")
    text = "the families to try, repeated or joined by commas; weibull+cured is one mixture of two"
    group.add_argument("--family", "--families", type=words, action="extend", metavar="F", help=text)
    group.add_argument("-k", type=numbers, action="extend", help="the numbers of components, as in 1,2,3 (the default)")
    group.add_argument("--criterion", metavar="{bic,aic,aicc}", help="what to rank by (default: bic)")
    add_rounding_flag(group)
    add_work_flags(group)
    add_output_flags(parser, "the best fit")
    add_reading_flags(parser)


def work(flags: argparse.Namespace) -> None:
    """Fit every candidate, write the files of the best, and print the table."""
    import pymixcens

    options = given(flags, "k", "criterion", "n_starts", "seed", "n_jobs", "progress", "rounded")
    if flags.family is not None:
        options["families"] = [name.split("+") if "+" in name else name for name in flags.family]
    check_fit_outputs(flags)
    read = read_input(flags)
    selection = pymixcens.select(read.sample, **options)
    if flags.json:
        report = to_json({"table": selection.table.to_dict("records"), "best": summary_of(selection.best)})
    else:
        report = in_flags(f"{selection}\n\n{selection.best}")
    deliver(flags, selection.best, read, report)
