"""``pymixcens burn-in`` and ``pymixcens replacement``."""

import argparse
from dataclasses import dataclass

from pymixcens.cli.one_fit import SAVED, add_fit_flags, add_level_flags, fit_or_load, print_answer
from pymixcens.cli.outputs import check_outputs, check_picture
from pymixcens.cli.running import given
from pymixcens.cli.units import add_unit_flag, one_typed_unit


@dataclass(frozen=True)
class DecisionCommand:
    """It has what the module of any other command has."""

    SUMMARY: str
    EXAMPLES: str
    function: str
    numbers: dict[str, str]  # the function's arguments, with their help

    def add_flags(self, parser: argparse.ArgumentParser) -> None:
        """Add this command's flags."""
        flags = {f"--{name.replace('_', '-')}": text for name, text in self.numbers.items()}
        parser.usage = f"%(prog)s FILE {' X '.join(flags)} X [options]"
        group = parser.add_argument_group("decision")
        for flag, text in flags.items():
            group.add_argument(flag, type=float, required=True, metavar="X", help=text)
        add_unit_flag(group, "the covariates of the units, as in volts=12")
        add_level_flags(group, "the saving's interval")
        add_fit_flags(parser, "the cost against the time")

    def work(self, flags: argparse.Namespace) -> None:
        """Fit or load, decide, and print the fit and the decision."""
        import pymixcens

        check_picture(flags.plot)
        check_outputs(given(flags, "plot"), flags.file)
        fit, level = fit_or_load(flags, [*self.numbers, "units"]), None if flags.no_interval else flags.level
        options = given(flags, *self.numbers) | {"covariates": one_typed_unit(fit, flags.units), "level": level}
        best = getattr(pymixcens, self.function)(fit, **options)
        values = {"decision": best.summary().to_dict() | {"message": best.message}, "level": level}
        print_answer(flags, fit, best.plot, str(best), values)


burn_in = DecisionCommand(
    "Find how long to burn units in, from lifetimes or from a saved fit.",
    "examples:\n  pymixcens burn-in lives.csv --mission 8760 --time-cost 0.02 --test-failure-cost 20 "
    f"--field-failure-cost 500\n\n{SAVED}",
    "optimal_burn_in",
    {
        "mission": "how long a unit serves after its burn-in",
        "time_cost": "of burning in one unit for one unit of time",
        "test_failure_cost": "of a failure in the burn-in, with the lost unit",
        "field_failure_cost": "of a failure in the mission",
    },
)
replacement = DecisionCommand(
    "Find the age at which to replace units, from lifetimes or from a saved fit.",
    "examples:\n  pymixcens replacement lives.csv -k 1 --planned-cost 100 --failure-cost 900 --plot cost.png"
    f"\n\n{SAVED}",
    "optimal_replacement",
    {"planned_cost": "of a replacement at that age", "failure_cost": "of a replacement after a failure"},
)
