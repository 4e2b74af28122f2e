"""``pymixcens fit``."""

import argparse

from pymixcens.cli.delivery import OF_THE_PLOT, add_output_flags, check_fit_outputs, deliver
from pymixcens.cli.model_flags import STRUCTURE, add_structure_flags, family_of, formulas_in, structure_of
from pymixcens.cli.reading_flags import add_reading_flags, read_input
from pymixcens.cli.running import given, numbers, words
from pymixcens.cli.summary import summary_of
from pymixcens.common.options import refuse_unused

SUMMARY = "Fit a mixture to the lifetimes in a file."
EXAMPLES = """examples:
  pymixcens fit lifetimes.csv --plot fit.png
  pymixcens fit returns.xlsx --family weibull,cured --posterior members.csv --report returns.html
  pymixcens fit lung.rds --formula 'Surv(time, status == 2) ~ 1' -k 1 --json
  pymixcens fit trial.csv --formula 'Surv(days, status) ~ age' --family weibull,cured --mixing '~ arm' \\
      --for age=60,arm=b --at 365,730
  pymixcens fit trial.csv --formula 'Surv(years, status) ~ arm' --family spline --effects hazard --background rate
  pymixcens fit returns.csv --mode cause --combine competing --fixed shape_1=1
  pymixcens fit lifetimes.csv --method stem --max-iter 2000 --seed 7
  pymixcens fit trial.csv --formula 'Surv(years, status) ~ arm' --cox-cure --mixing '~ arm' --save fit.json
  pymixcens fit lifetimes.csv --semiparametric"""

_PARAMETRIC = ("family", "k", "prior", "complete", "start", "n_starts", "tol", "accelerate", "n_jobs", "progress")
_SEMIPARAMETRIC = ("split", "baseline", "smoothing", "kernel", "bandwidth")
_SHARED = ("method", "max_iter", "burn_in", "averaged", "seed", "rounded")


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add this command's flags."""
    parser.usage = "%(prog)s FILE [options]"
    model = parser.add_argument_group("model")
    text = "the law of every component (default: weibull), or one for each: repeated, or joined by commas"
    model.add_argument("--family", type=words, action="extend", metavar="F", help=text)
    model.add_argument("-k", type=int, help="the number of components (default: 2)")
    model.add_argument("--prior", metavar="weak", help="the best mode under a weak prior, for small samples")
    model.add_argument("--semiparametric", action="store_true", help="fit two rescaled copies of one unknown law")
    model.add_argument("--cox-cure", action="store_true", help="fit a chance of cure, and a Cox model for the others")
    add_rounding_flag(model)
    add_structure_flags(parser, for_one_model=True)
    add_output_flags(parser, "the fit")
    method = parser.add_argument_group("method")
    text = "em (default) or stem; with --semiparametric, quantile (default), logconcave or bordes-chauveau"
    method.add_argument("--method", metavar="NAME", help=text)
    method.add_argument("--complete", metavar="{tdz,xz}", help="missing data: labels (default), or lifetimes too")
    method.add_argument("--start", metavar="KIND", help="split, bins or random (default: a search over every kind)")
    method.add_argument("--max-iter", type=int, metavar="N", help="the most iterations, or the length of a chain")
    method.add_argument("--tol", type=float, help="em: stop at a smaller gain in log-likelihood")
    text = "em: take plain steps to the end"
    method.add_argument("--no-accelerate", dest="accelerate", action="store_false", default=None, help=text)
    method.add_argument("--burn-in", type=int, metavar="N", help="the iterations of a chain to drop")
    method.add_argument("--averaged", action=argparse.BooleanOptionalAction, help="draw from a chain's running mean")
    add_work_flags(method)
    own = parser.add_argument_group("with --semiparametric")
    own.add_argument("--split", type=numbers, metavar="T,T", help="start from the best of these cuts")
    own.add_argument("--baseline", metavar="{average,final}", help="from the chain's mean (default) or its end")
    own.add_argument("--smoothing", type=float, metavar="X", help="quantile: a factor on the automatic bandwidth")
    own.add_argument("--kernel", metavar="NAME", help="bordes-chauveau: adaptive_triangular, triangular or gaussian")
    own.add_argument("--bandwidth", type=_number_or_rule, metavar="H", help="bordes-chauveau: a number, nrd0 or cv")
    add_reading_flags(parser)


def _number_or_rule(text: str) -> float | str:
    return text if text[:1].isalpha() else float(text)


def add_rounding_flag(group: "argparse._ArgumentGroup") -> None:
    """Add the flag that reads failure times as intervals."""
    text = "failure times were rounded up, down or to the nearest step; give the step too as in up,0.5"
    group.add_argument("--rounded", type=_direction_and_step, metavar="{up,down,nearest}", help=text)


def _direction_and_step(text: str) -> tuple[object, ...]:
    direction, _, step = text.partition(",")
    return (direction.strip(), *(numbers(step) if step else ()))


def add_work_flags(group: "argparse._ArgumentGroup") -> None:
    """Add the flags for starts, randomness, processes and progress."""
    group.add_argument("--n-starts", type=int, metavar="N", help="the number of random starts or cuts")
    group.add_argument("--seed", type=int, metavar="N", help="fixes every random draw (default: 0)")
    group.add_argument("--n-jobs", type=int, metavar="N", help="the number of processes; -1 for every core")
    text = "show a bar on stderr (default: for long work in a terminal)"
    group.add_argument("--progress", action=argparse.BooleanOptionalAction, help=text)


def _check_cox_cure(flags: argparse.Namespace, options: dict[str, object]) -> None:
    used = {"mixing", *(("seed", "n_jobs", "progress") if flags.interval == "bootstrap" else ())}
    unused = {name: value for name, value in options.items() if name not in used}
    unused |= given(flags, "against", "quantiles", "report")
    refuse_unused("with --cox-cure", **unused, semiparametric=flags.semiparametric or None)
    if flags.at is None and flags.plot is None:
        refuse_unused("with --cox-cure, but without --at or --plot", **{"for": flags.units})


def work(flags: argparse.Namespace) -> None:
    """Fit, write the files, and print the result."""
    import pymixcens

    options = given(flags, *_SHARED, *_PARAMETRIC, *_SEMIPARAMETRIC) | structure_of(flags)
    if flags.cox_cure:
        _check_cox_cure(flags, options)
    elif flags.semiparametric:
        unused = given(flags, *_PARAMETRIC, *STRUCTURE, *OF_THE_PLOT, "mode", "cutoff", "background", "at")
        unused["for"] = flags.units
        refuse_unused("with --semiparametric", **unused, **given(flags, "interval", "level", "report"))
    else:
        refuse_unused("without --semiparametric", **given(flags, *_SEMIPARAMETRIC))
    if flags.family is not None:
        options["family"] = family_of(flags.family)
    check_fit_outputs(flags)
    read = read_input(flags, formulas_in(flags))
    fitter = pymixcens.fit_semiparametric if flags.semiparametric else pymixcens.fit
    fit = pymixcens.fit_cox_cure(read.sample, mixing=flags.mixing) if flags.cox_cure else fitter(read.sample, **options)
    deliver(flags, fit, read, summary_of(fit) if flags.json else str(fit))
