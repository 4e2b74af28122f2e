"""The flags that ask for a fitted curve, and the table that answers them."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from pymixcens.cli.components import components_of, components_text
from pymixcens.cli.intervals import interval_options, intervals_name, with_sound_intervals
from pymixcens.cli.running import given, numbers, status_already_told, words
from pymixcens.cli.units import GivenUnits, add_unit_flag, example_for, kinds_of, read_units, typed_units
from pymixcens.common.interval_methods import INTERVAL_METHODS
from pymixcens.common.options import number_between, one_of, refuse_unused
from pymixcens.common.wording import listing
from pymixcens.errors import FitError, OptionError, warn

if TYPE_CHECKING:
    import pandas as pd

OF_THE_CURVE = ("what", "age", "component")
_INTERVALS = (*INTERVAL_METHODS, "none")


def add_prediction_flags(parser: argparse.ArgumentParser, other_intervals: str = "") -> argparse._ArgumentGroup:
    """Add the flags, and return their group. ``other_intervals`` ends the help of ``--interval``."""
    group = parser.add_argument_group("predictions")
    text = "the times at which to give the curve; for quantile, shares failed, so that 0.1 is the B10 life"
    group.add_argument("--at", type=numbers, action="extend", metavar="T,T", help=text)
    text = "sf (default), cdf, hazard, cumulative_hazard, pdf, quantile, restricted_mean, conditional_sf or "
    group.add_argument("--what", metavar="CURVE", help=text + "cumulative_incidence")
    add_unit_flag(group, "a unit's covariates, as in age=60,sex=F; repeat it for more units")
    group.add_argument("--new", metavar="FILE", help="a table of units with their covariates, in place of --for")
    group.add_argument("--age", type=float, metavar="T", help="conditional_sf: the age that the unit has reached")
    text = "the curve of these components alone, by number or by mode"
    group.add_argument("--component", type=words, action="extend", metavar="C", help=text)
    group.add_argument("--level", type=float, help="of the confidence intervals (default: 0.95)")
    text = f"how to find them (default: wald, or profile where that is much wider){other_intervals}"
    group.add_argument("--interval", metavar=f"{{{','.join(_INTERVALS)}}}", help=text)
    return group


def check_prediction_flags(flags: argparse.Namespace, *other_curves: str) -> None:
    """Refuse what is wrong whatever the fit, before any work is done."""
    from pymixcens.prediction.curves import CURVES

    if flags.at is None and flags.what not in other_curves:
        refuse_unused("without --at, the times of the predictions", **given(flags, "new", *OF_THE_CURVE))
    if flags.units is not None:
        refuse_unused("with --for", new=flags.new)
    if flags.what is not None:
        one_of("what", flags.what, (*CURVES, *other_curves))
    if flags.interval is not None and one_of("interval", flags.interval, _INTERVALS) == "none":
        refuse_unused("with --interval none", level=flags.level)
    if flags.level is not None:
        number_between("level", flags.level, 0, 1)


def predictions_of(fit: Any, flags: argparse.Namespace, layout: Mapping[str, Any]) -> pd.DataFrame:
    """Return a row for each unit and each of ``--at``. ``layout`` has the options for reading ``--new``."""
    units = _units_of(fit, flags, layout)
    found = curve_by(partial(fit.predict, units.covariates), fit, flags, len(units.shown))
    return beside(units.shown, found.droplevel(0).reset_index())


def beside(shown: pd.DataFrame, found: pd.DataFrame) -> pd.DataFrame:
    """Put each unit's columns before its rows of answers."""
    import pandas as pd

    shown = shown.iloc[pd.RangeIndex(len(shown)).repeat(len(found) // len(shown))].reset_index(drop=True)
    return pd.concat([shown.rename(columns=lambda name: f"{name}_in_file" if name in found else name), found], axis=1)


def _units_of(fit: Any, flags: argparse.Namespace, layout: Mapping[str, Any]) -> GivenUnits:
    if flags.new is not None:
        return read_units(fit, flags.new, layout)
    if flags.units is None and (variables := kinds_of(fit)):
        raise OptionError(
            f"The curve depends on the covariates {listing(variables)}. Give their values, as in {example_for(fit)}, "
            "or a table of units with --new."
        )
    return typed_units(fit, flags.units or ())


def curve_by(answer: Callable[..., pd.DataFrame], fit: Any, flags: argparse.Namespace, units: int) -> pd.DataFrame:
    """Return the table of an ``answer`` that takes the options of ``predict``, for so many units."""
    net = {} if fit.sample.background is None else {"net": True}
    options = given(flags, "at", "what", "age")
    if flags.component is not None:
        options["component"] = components_of(fit, flags.component)
    if flags.interval != "none":
        try:
            table, used = with_sound_intervals(fit, partial(answer, **options), flags, units * len(flags.at or [None]))
            return table.assign(**net, **{} if used == interval_options(flags) else {"interval": used["method"]})
        except FitError:
            if given(flags, "interval", "level"):
                raise
            warn("no-intervals", f'The predictions have no intervals, which do not apply to this "{fit.status}" fit.')
    with status_already_told():
        return answer(**options, level=None).assign(**net)


def predictions_text(fit: Any, table: pd.DataFrame, flags: argparse.Namespace) -> str:
    """Return the table under a line that says what it holds."""
    from pymixcens.results.report import number

    title = f"Predictions of {flags.what or 'sf, the share surviving'}"
    title += "" if flags.age is None else f" after the age {flags.age:g}"
    title += "" if flags.component is None else f", for {components_text(components_of(fit, flags.component))}"
    used = interval_options(flags)
    if table.columns[-1] == "interval":
        used["method"], table = table["interval"].iloc[0], table.iloc[:, :-1]
    if fit.sample.background is not None:
        title, table = f"{title}, net of the background", table.drop(columns="net")
    if "lower" in table:
        title += f", with {intervals_name(fit, used)}"
    return f"{title}\n\n{table.to_string(index=False, float_format=number, na_rep='-')}"
