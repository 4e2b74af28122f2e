"""``pymixcens predict``."""

import argparse

from pymixcens.cli.averages import add_average_flags, averages_of, check_average_flags
from pymixcens.cli.intervals import SAMPLING_FLAGS
from pymixcens.cli.outputs import check_outputs, load_mixture, to_csv, to_json, write_or_print
from pymixcens.cli.predictions import add_prediction_flags, check_prediction_flags, predictions_of
from pymixcens.cli.reading_flags import LAYOUT, add_layout_flags
from pymixcens.cli.running import given
from pymixcens.common.interval_methods import INTERVAL_METHODS
from pymixcens.common.options import refuse_unused
from pymixcens.errors import OptionError, warn_of_status

SUMMARY = "Give a saved fit's curve for new units, its average over a population, or a contrast, as CSV."
EXAMPLES = """examples:
  pymixcens predict fit.json --new patients.csv --at 365,730 --output survival.csv
  pymixcens predict fit.json --for volts=5 --what quantile --at 0.1 --interval profile
  pymixcens predict fit.json --standardize --for arm=new --for arm=old --at 1,5
  pymixcens predict fit.json --for arm=new --versus arm=old --what restricted_mean --at 5"""


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add this command's flags."""
    parser.usage = "%(prog)s FIT.json --at T,T [--for NAME=VALUE,... | --new FILE] [options]"
    parser.add_argument("file", metavar="FIT.json", help="a parametric or Cox cure fit, from --save")
    parser.add_argument("-o", "--output", metavar="OUT.csv", help="write here, not to stdout")
    parser.add_argument("--json", action="store_true", help="write JSON in place of CSV")
    group = add_prediction_flags(parser)
    group.add_argument("--seed", type=int, metavar="N", help="bootstrap, bayes: fixes the draws (default: 0)")
    group.add_argument("--n-jobs", type=int, metavar="N", help="bootstrap: the number of processes")
    group.add_argument("--progress", action=argparse.BooleanOptionalAction, help="bootstrap: show a bar on stderr")
    add_average_flags(parser)
    add_layout_flags(parser.add_argument_group("reading --new or --over", "Needed only where a message asks for them."))


def work(flags: argparse.Namespace) -> None:
    """Load the fit, and write its predictions."""
    import pymixcens

    is_average = check_average_flags(flags)
    if flags.at is None and flags.what != "cured":
        raise OptionError(
            "Give the times to predict at, as in --at 365,730; or for the median, --what quantile --at 0.5."
        )
    check_prediction_flags(flags, "cured")
    if flags.new is None and flags.over is None:
        refuse_unused("without --new or --over", **given(flags, *LAYOUT))
    for name in SAMPLING_FLAGS:
        if flags.interval not in (takers := [method for method, names in INTERVAL_METHODS.items() if name in names]):
            refuse_unused(f"without --interval {' or '.join(takers)}", **given(flags, name))
    for source in (flags.file, flags.new, flags.over):
        check_outputs(given(flags, "output"), source)
    fit = load_mixture(flags.file, pymixcens.CoxCureFit)
    warn_of_status(fit.status, fit.message)
    table = (averages_of if is_average else predictions_of)(fit, flags, given(flags, *LAYOUT))
    text = to_json(table.to_dict("records")) + "\n" if flags.json else to_csv(table)
    write_or_print(text, flags.output)
