"""``pymixcens forecast``."""

import argparse
import re
from functools import partial
from typing import Any

from pymixcens.cli.components import components_of, components_text
from pymixcens.cli.one_fit import SAVED, add_fit_flags, add_level_flags, fit_or_load, print_answer
from pymixcens.cli.outputs import check_outputs, check_picture
from pymixcens.cli.running import given, numbers, words
from pymixcens.cli.units import table_of_units
from pymixcens.common.options import refuse_unused
from pymixcens.errors import DataError

SUMMARY = "Forecast the failures among the units still running, from lifetimes or from a saved fit."
EXAMPLES = f"""examples:
  pymixcens forecast returns.csv -k 1 --horizon 100,300 --level 0.9
  pymixcens forecast returns.csv --family weibull,cured --horizon 12 --fleet in_service.csv --plot returns.png
  pymixcens forecast chart.xlsx --rounded up --horizon 12 --period 1 --limit 24 --sales 1=900,2=950 --cost 85
  pymixcens forecast fit.json --horizon 12,24 --component seal --json

{SAVED}"""

_AS_GIVEN = ("limit", "period", "cost")
_OWN = ("horizon", "fleet", "fleet_age", "fleet_count", "component", "sales", "renew", *_AS_GIVEN)


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add this command's flags."""
    parser.usage = "%(prog)s FILE --horizon T,T [options]"
    group = parser.add_argument_group("forecast")
    text = "the further times that each unit runs, in the unit of the lifetimes"
    group.add_argument("--horizon", type=numbers, action="extend", required=True, metavar="T,T", help=text)
    add_level_flags(group, "the prediction intervals")
    text = "a table of the units' ages, and perhaps counts and covariates (default: every right-censored unit)"
    group.add_argument("--fleet", metavar="FILE", help=text)
    group.add_argument("--fleet-age", metavar="COLUMN", help="the fleet's ages, if their name is not obvious")
    group.add_argument("--fleet-count", metavar="COLUMN", help="the units in each of its rows, likewise")
    text = "count only the failures of these components, by number or by mode"
    group.add_argument("--component", type=words, action="extend", metavar="C", help=text)
    warranty = parser.add_argument_group("warranty and spares")
    warranty.add_argument("--limit", type=float, metavar="AGE", help="count only the failures up to this age")
    text = "new units by the time at which they start, as in 1=900,2=950, or by a chart's dates, as in 2027-01=900"
    warranty.add_argument("--sales", type=_sales, action="extend", metavar="T=N,T=N", help=text)
    warranty.add_argument("--renew", action="store_true", help="replace each failed unit by a new one")
    warranty.add_argument("--period", type=float, metavar="T", help="give a row for each period of this length")
    warranty.add_argument("--cost", type=float, metavar="X", help="the cost of one failure")
    add_fit_flags(parser, "the forecast")


def _sales(text: str) -> list[tuple[object, float]]:
    pairs = [word.partition("=") for word in words(text)]
    try:
        return [
            (float(start) if re.fullmatch(r"-?[0-9.]+", start) else start, float(units)) for start, _, units in pairs
        ]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not starts with their units, such as 1=900,2=950") from None


def work(flags: argparse.Namespace) -> None:
    """Fit or load, forecast, and print the fit and the forecast."""
    check_picture(flags.plot)
    for source in (flags.file, flags.fleet):
        check_outputs(given(flags, "plot"), source)
    options: dict[str, Any] = {"level": None if flags.no_interval else flags.level}
    options |= given(flags, *_AS_GIVEN) | {"renew": flags.renew}
    if flags.sales is not None:
        options["sales"] = dict(zip(("start", "count"), map(list, zip(*flags.sales, strict=True)), strict=True))
    if flags.fleet is None:
        refuse_unused("without --fleet", **given(flags, "fleet_age", "fleet_count"))
    fit = fit_or_load(flags, _OWN)
    if flags.fleet is not None:
        options |= {"fleet": _read_fleet(flags, fit), "age": flags.fleet_age, "count": flags.fleet_count}
    if flags.component is not None:
        options["component"] = components_of(fit, flags.component)
    table = fit.forecast(flags.horizon, **options)
    values = {"forecast": table.reset_index().to_dict("records"), "level": options["level"]}
    values["component"] = options.get("component")
    draw = partial(fit.plot_forecast, flags.horizon, **options | {"cost": None})
    print_answer(flags, fit, draw, _report(fit, table, options, flags.fleet), values)


def _read_fleet(flags: argparse.Namespace, fit: Any) -> Any:
    from pymixcens.reading.files.contents import Request
    from pymixcens.reading.files.source import read_bytes
    from pymixcens.reading.tables.vocabulary import UNIT_OF, name_key
    from pymixcens.results.forecast.fleet import role_of

    def recognises(name: object) -> bool:
        return name in (flags.fleet_age, flags.fleet_count) or role_of(str(name)) is not None

    try:
        request = Request(recognises, lambda names: any(map(recognises, names)), UNIT_OF)
        frame, covariates, _ = table_of_units(fit, read_bytes(flags.fleet), request, flags.fleet_age)
    except DataError as error:
        raise DataError(f"{flags.fleet}: {error}") from None
    taken = set(map(name_key, covariates.columns))
    return frame.loc[:, [name_key(str(name)) not in taken for name in frame.columns]].assign(**covariates)


def _report(fit: Any, table: Any, options: dict[str, Any], fleet: str | None) -> str:
    from pymixcens.samples.counts import show_units

    running = fit.sample.n_units - fit.sample.n_failures
    units = f"the units of {fleet}" if fleet else f"the {show_units(running)} right-censored units, if all run on"
    units += ", and the sales" * ("sales" in options) + ", each replaced when it fails" * options["renew"]
    counted = f" of {components_text(options['component'])}" if "component" in options else ""
    counted += f" up to the age {options['limit']:g}" if "limit" in options else ""
    interval = f", with {100 * options['level']:g}% prediction intervals" if options["level"] else ""
    formats = dict.fromkeys(table.select_dtypes(float), _rounded) | {"horizon": "{:.10g}".format}
    rows = table.reset_index().to_string(index=False, formatters=formats, col_space=9)
    return f"Failures{counted} among {units}{interval}\n\n{rows}"


def _rounded(value: float) -> str:
    return f"{value:.4g}" if value < 1000 else f"{value:.0f}"
