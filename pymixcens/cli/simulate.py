"""``pymixcens simulate``."""

import argparse
from typing import Any

from pymixcens.cli.outputs import check_outputs, load_mixture, write_or_print
from pymixcens.cli.running import given, numbers, tell, words
from pymixcens.cli.units import add_unit_flag, one_typed_unit
from pymixcens.common.options import generator, number_between, refuse_unused, whole_number
from pymixcens.common.wording import option, option_name
from pymixcens.errors import OptionError

SUMMARY = "Draw a censored sample from a mixture, as CSV."
EXAMPLES = """examples:
  pymixcens simulate -n 500 --component weibull:shape=0.5,scale=1 \\
      --component weibull:shape=5,scale=20 --weights 0.4,0.6 --uniform-censoring 0,45
  pymixcens simulate --component exponential:rate=0.1 --removals 0,0,5,10
  pymixcens simulate -n 200 --from-fit fit.json --stop-time 1000 --output sample.csv"""

_PLANS = ("stop_time", "stop_failures", "uniform_censoring", "removals", "inspections")


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add this command's flags."""
    parser.usage = "%(prog)s -n N (--component LAW ... | --from-fit FIT.json) [options]"
    parser.add_argument("-n", type=int, help="the number of units")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="fixes the draws (default: 0)")
    parser.add_argument("-o", "--output", metavar="OUT.csv", help="write here, not to stdout")
    law = parser.add_argument_group("mixture")
    text = "a family and its parameters, as in weibull:shape=2,scale=10; repeat it for each component"
    law.add_argument("--component", action="append", metavar="LAW", help=text)
    law.add_argument("--weights", type=numbers, metavar="W,W", help="the components' shares (default: equal)")
    law.add_argument("--from-fit", metavar="FIT.json", help="draw from a saved parametric fit")
    add_unit_flag(law, "with --from-fit, the covariates of every unit, as in age=60,sex=F")
    text = "One plan, or none. With both stops, the first to come ends the test."
    plan = parser.add_argument_group("censoring", text)
    plan.add_argument("--stop-time", type=float, metavar="T", help="end the test at this time (Type I)")
    plan.add_argument("--stop-failures", type=int, metavar="R", help="end the test at this failure (Type II)")
    plan.add_argument("--uniform-censoring", type=numbers, metavar="LOW,HIGH", help="censor each unit at a random time")
    plan.add_argument("--removals", type=numbers, metavar="R,R", help="withdraw so many units at each failure")
    plan.add_argument("--inspections", type=numbers, metavar="T,T", help="see failures only at these times")


def work(flags: argparse.Namespace) -> None:
    """Draw the sample and write it."""
    check_outputs(given(flags, "output"), flags.from_fit)
    if flags.n is None and flags.removals is None:
        raise OptionError("Give the number of units, as in -n 100.")
    sample = _draw(_mixture(flags), flags)
    frame = sample.to_frame().drop(columns=["count"] if sample.n_units == len(sample) else [])
    text = frame.to_csv(index=False, lineterminator="\n")
    write_or_print(text, flags.output)
    tell(f"Drew {sample}.")


def _mixture(flags: argparse.Namespace) -> Any:
    import pymixcens

    if flags.from_fit is not None:
        refuse_unused("with --from-fit", **given(flags, "component", "weights"))
        return _fitted_law(load_mixture(flags.from_fit), flags.units)
    refuse_unused("without --from-fit", **{"for": flags.units})
    if flags.component is None:
        raise OptionError("Give the mixture, as in --component weibull:shape=2,scale=10, or with --from-fit.")
    components = [_component(text) for text in flags.component]
    return pymixcens.Mixture(flags.weights or [1 / len(components)] * len(components), components)


def _fitted_law(fit: Any, pairs: list[tuple[str, str]] | None) -> Any:
    if not fit.sample.n_failures:
        raise OptionError("This fit has only a lower bound on its scale, and no law to draw from. Use --component.")
    if fit.sample.background is not None:
        tell("The fit is net of a background hazard, so no unit drawn fails of other causes.")
    return fit.distribution_for(one_typed_unit(fit, pairs))


def _component(text: str) -> tuple[str, dict[str, float]]:
    family, _, rest = text.partition(":")
    if family.strip() == "spline":
        raise OptionError("--component has no place for a spline's knots. Draw from a fitted one, with --from-fit.")
    pairs = [word.partition("=") for word in words(rest) if word]
    try:
        parameters = {name.strip(): float(value) for name, _, value in pairs}
    except ValueError:
        parameters = {}
    if len(parameters) != len(pairs):
        raise OptionError(f"{option('component', text)} must read like weibull:shape=2,scale=10.")
    return family.strip(), parameters


def _draw(mixture: Any, flags: argparse.Namespace) -> Any:
    from pymixcens.common.rows import MAX_ROWS
    from pymixcens.reading.lifetimes import Lifetimes

    plan = _plan(given(flags, *_PLANS))
    if plan is not None:
        return plan.simulate(mixture, flags.n, seed=flags.seed)
    if mixture.sf(float("inf")) > 0:
        raise OptionError("Cured units never fail, so the test needs an end. Give one, as in --stop-time 100.")
    return Lifetimes(mixture.rvs(whole_number("n", flags.n, most=MAX_ROWS), seed=generator(flags.seed)))


def _plan(chosen: dict[str, Any]) -> Any:
    from pymixcens import schemes

    checks = {"stop_time": number_between, "stop_failures": whole_number}
    for name in chosen.keys() & checks:
        checks[name](name, chosen[name])  # here, so that a message names the flag
    if chosen.keys() == checks.keys():
        return schemes.TypeIHybrid(r=chosen["stop_failures"], t=chosen["stop_time"])
    if len(chosen) > 1:
        raise OptionError(f"{' and '.join(map(option_name, chosen))} are different plans. Choose one.")
    plans = (schemes.TypeI, schemes.TypeII, schemes.RandomCensoring, schemes.ProgressiveTypeII, schemes.Inspection)
    return next((plans[_PLANS.index(name)](value) for name, value in chosen.items()), None)
