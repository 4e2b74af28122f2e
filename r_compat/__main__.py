"""``python -m r_compat FILE``: fit the lifetimes in a file, and check the fit against R."""

import argparse
import sys
from collections.abc import Sequence

import pymixcens
from pymixcens.cli.fit import add_rounding_flag
from pymixcens.cli.model_flags import add_structure_flags, family_of, formulas_in, structure_of
from pymixcens.cli.reading_flags import add_reading_flags, read_input
from pymixcens.cli.running import FAILED, Parser, given, in_flags, run, words
from r_compat import crosscheck, to_r, versions

_EXAMPLES = """examples:
  python -m r_compat lifetimes.csv
  python -m r_compat lung.rds --formula 'Surv(time, status == 2) ~ 1' -k 1 --family lognormal
  python -m r_compat returns.xlsx --family weibull,cured --rds fit.rds

The exit code is 0 only if the status of the fit is "ok", and R agrees with everything that it checked."""


def _work(flags: argparse.Namespace) -> int:
    versions("survival")  # a missing R should not wait for the fit
    options = given(flags, "family", "k", "prior", "seed", "rounded") | structure_of(flags)
    if flags.family is not None:
        options["family"] = family_of(flags.family)
    fit = pymixcens.fit(read_input(flags, formulas_in(flags)).sample, **options)
    checks = [crosscheck(fit)]
    if not fit.sample.has_intervals and fit.sample.cutoff is None:  # the curve of all units and all causes
        beyond = dict.fromkeys(("covariates", "background", "_cluster", "_predictors", "_mode"))
        checks.append(crosscheck(pymixcens.kaplan_meier(fit.sample._with(**beyond, modes=(), _right_side=""))))
    print(in_flags(str(fit)), *checks, sep="\n\n")
    if flags.rds is not None:
        to_r(fit, flags.rds)
    return 0 if all(checks) else FAILED


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the check with these arguments, or those of the process, and return its exit code."""
    description = "Fit the lifetimes in a file, and check the fit and the Kaplan-Meier curve against R."
    parser = Parser(
        prog="python -m r_compat", usage="%(prog)s FILE [options]", description=description, epilog=_EXAMPLES
    )
    model = parser.add_argument_group("model")
    text = "the law of every component (default: weibull), or one for each, joined by commas"
    model.add_argument("--family", type=words, action="extend", metavar="F", help=text)
    model.add_argument("-k", type=int, help="the number of components (default: 2)")
    model.add_argument("--prior", metavar="weak", help="the best mode under a weak prior; R checks its likelihood only")
    add_rounding_flag(model)
    model.add_argument("--seed", type=int, metavar="N", help="fixes the random starts (default: 0)")
    add_structure_flags(parser, for_one_model=True)
    parser.add_argument("--rds", metavar="PATH", help="also write the fit as an .rds file, for R's mixtools")
    add_reading_flags(parser)
    parser.set_defaults(work=_work, posterior=None)  # reading asks whether the rows' ids will be written
    return run(parser, arguments)


if __name__ == "__main__":
    sys.exit(main())
