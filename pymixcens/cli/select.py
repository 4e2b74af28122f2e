"""``pymixcens select``."""

import argparse

from pymixcens.cli.delivery import add_output_flags, check_fit_outputs, deliver
from pymixcens.cli.fit import add_rounding_flag, add_work_flags
from pymixcens.cli.model_flags import add_structure_flags, formulas_in, structure_of
from pymixcens.cli.reading_flags import add_reading_flags, read_input
from pymixcens.cli.running import given, numbers, words
from pymixcens.cli.summary import summary_of

SUMMARY = "Compare families and numbers of components, and report the best fit."
EXAMPLES = """examples:
  pymixcens select lifetimes.csv
  pymixcens select lifetimes.csv --family weibull,lognormal,weibull+cured -k 1,2 --save best.json
  pymixcens select returns.csv --mode cause --combine mixture,competing"""


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add this command's flags."""
    parser.usage = "%(prog)s FILE [options]"
    group = parser.add_argument_group("candidates")
    text = "the families to try, repeated or joined by commas; weibull+cured is one mixture of two"
    group.add_argument("--family", "--families", type=words, action="extend", metavar="F", help=text)
    group.add_argument("-k", type=numbers, action="extend", help="the numbers of components, as in 1,2,3 (the default)")
    group.add_argument("--criterion", metavar="NAME", help="rank by bic_failures (the default), bic, aic or aicc")
    add_rounding_flag(group)
    add_work_flags(group)
    add_structure_flags(parser, for_one_model=False)
    add_output_flags(parser, "the best fit")
    add_reading_flags(parser)


def work(flags: argparse.Namespace) -> None:
    """Fit every candidate, write the files of the best, and print the table."""
    import pymixcens

    options = given(flags, "k", "criterion", "n_starts", "seed", "n_jobs", "progress", "rounded") | structure_of(flags)
    if flags.family is not None:
        options["families"] = [name.split("+") if "+" in name else name for name in flags.family]
    check_fit_outputs(flags)
    read = read_input(flags, formulas_in(flags))
    selection = pymixcens.select(read.sample, **options)
    best = selection.best
    if flags.json:
        deliver(flags, best, read, {"table": selection.table.to_dict("records"), "best": summary_of(best)})
    else:
        deliver(flags, best, read, f"{selection}\n\n{best}")
