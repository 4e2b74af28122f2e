"""The units that a command answers for: their covariates, typed after ``--for`` or listed in a file."""

from __future__ import annotations

import argparse
import io
import math
import re
import shlex
from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from pymixcens.common.wording import listing, option, show
from pymixcens.errors import DataError, OptionError

if TYPE_CHECKING:
    import pandas as pd

    from pymixcens.reading.files.contents import Request
    from pymixcens.reading.tables.options import Reading

_NEXT_PAIR = re.compile(r",(?=[^,=]+=)")  # any other comma is part of a level


class GivenUnits(NamedTuple):
    """The covariates as the model takes them, and the columns to show beside the answers."""

    covariates: pd.DataFrame
    shown: pd.DataFrame


def add_unit_flag(group: argparse._ActionsContainer, text: str, flag: str = "for") -> None:
    """Add a flag for pairs of names and texts. Those of ``--for`` are kept as ``units``."""
    group.add_argument(
        f"--{flag}",
        dest="units" if flag == "for" else flag,
        type=_pairs,
        action="extend",
        metavar="NAME=VALUE,...",
        help=text,
    )


def _pairs(text: str) -> list[tuple[str, str]]:
    parts = [each.partition("=") for each in _NEXT_PAIR.split(text)]
    if not all(name.strip() and value.strip() for name, _, value in parts):
        raise argparse.ArgumentTypeError(f"{text!r} is not covariates with their values, such as age=60,sex=F")
    return [(name.strip(), value.strip()) for name, _, value in parts]


def kinds_of(fit: Any) -> dict[str, str]:
    """Return the model's variables, each a number, logical or factor."""
    model = fit._record.model
    kinds = {name: kind for effect in model.effects for name, kind in effect.design.kinds.items()}
    return {name: kinds[name] for name in model.variables}


def example_for(fit: Any) -> str:
    """Return a ``--for`` that works: the covariates of the sample's first unit."""
    values = {name: fit.sample.covariates[name].iloc[0] for name in kinds_of(fit)}
    texts = [f"{name}={value if isinstance(value, str) else show(value)}" for name, value in values.items()]
    return f"--for {shlex.quote(','.join(texts))}"


def typed_units(fit: Any, pairs: Sequence[tuple[str, str]], *, in_part: bool = False) -> GivenUnits:
    """Return the units that ``--for`` describes. A name that comes again begins the next unit.

    ``in_part`` allows them to leave out the same covariates.
    """
    import pandas as pd

    from pymixcens.reading.tables.options import Reading
    from pymixcens.reading.tables.vocabulary import name_key

    kinds = kinds_of(fit)
    spelled = {name_key(name): name for name in kinds}
    units: list[dict[str, object]] = [{}]
    for typed, text in pairs:
        name = typed if typed in kinds else spelled.get(name_key(typed))
        if name is None:
            known = f"Its covariates are {listing(kinds)}." if kinds else "It has none, so leave --for out."
            raise OptionError(f"The model has no covariate {show(typed)}. {known}")
        if name in units[-1]:
            units.append({})
        units[-1][name] = _number(name, text) if kinds[name] == "number" else text
    kinds = {name: kind for name, kind in kinds.items() if not in_part or any(name in unit for unit in units)}
    for unit in units:
        if lacking := [name for name in kinds if name not in unit]:
            raise OptionError(f"Each unit needs a value of {listing(lacking)}, as in {example_for(fit)}.")
    frame = pd.DataFrame(units, columns=list(kinds), index=pd.RangeIndex(1, len(units) + 1))
    covariates = _covariates_in(fit, frame, Reading({}, is_untyped=True), kinds) if kinds else frame
    return GivenUnits(covariates, covariates)


def _number(name: str, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise OptionError(f"{option('for', f'{name}={text}')} needs one number. For several units, repeat --for.")
    return value


def read_units(fit: Any, source: str, layout: Mapping[str, Any], given: Collection[str] = ()) -> GivenUnits:
    """Return the units in a file, whose covariates are read as those of a sample are. It may lack the ``given``."""
    from pymixcens.reading.files.contents import Request
    from pymixcens.reading.files.source import name_of, read_bytes
    from pymixcens.reading.tables.vocabulary import UNIT_OF, name_key

    kinds = {name: kind for name, kind in kinds_of(fit).items() if name not in given}
    if not kinds:
        other = "other " * bool(given)
        raise OptionError(
            f"The model has no {other}covariates, so the units of {source} are alike. Leave the file out."
        )
    wanted = set(map(name_key, kinds))
    request = Request(
        lambda name: name_key(str(name)) in wanted,
        lambda names: wanted <= {name_key(str(name)) for name in names},
        UNIT_OF,
        **layout,
    )
    try:
        frame, covariates, reading = table_of_units(fit, read_bytes(source), request, given=given)
    except DataError as error:
        raise DataError(f"{name_of(source)}: {error}") from None
    if reading.written:  # the id 007 is not 7
        frame = reading.written().reindex(frame.index)
    return GivenUnits(covariates, frame.assign(**{name: covariates[name] for name in kinds if name in frame}))


def table_of_units(
    fit: Any, data: bytes, request: Request, age: str | None = None, given: Collection[str] = ()
) -> tuple[pd.DataFrame, pd.DataFrame, Reading]:
    """Return a file's units as they stand, their covariates as the model takes them, and how those were read."""
    from pymixcens.api.read import reading_of_file
    from pymixcens.reading.files.formats import read_table
    from pymixcens.reading.tables.options import Reading
    from pymixcens.results.covariates import refuse_missing_covariates
    from pymixcens.results.forecast.fleet import without_summaries

    frame, _ = without_summaries(read_table(io.BytesIO(data), request).frame, age)
    reading = reading_of_file(Reading({}, decimal=request.decimal), data, request)
    if not kinds_of(fit):
        return frame, frame[[]], reading
    kinds = {name: kind for name, kind in kinds_of(fit).items() if name not in given}
    covariates = _covariates_in(fit, frame, reading, kinds)
    if not given:  # or else the answer does, once it has them all
        refuse_missing_covariates(fit._record, covariates)
    return frame, covariates, reading


def _covariates_in(fit: Any, frame: pd.DataFrame, reading: Reading, kinds: Mapping[str, str]) -> pd.DataFrame:
    from pymixcens.reading.tables.table import Table
    from pymixcens.reading.tables.values.covariates import as_written, read_covariates

    table = Table(frame)
    columns = {name: table.named(name, f"The covariate {show(name)}") for name in kinds}
    factors = [name for name, kind in kinds.items() if kind == "factor"]
    written = {name: as_written(columns[name], reading) for name in factors}
    # Cells that are levels as they stand are not read again: the level "1.10" is no number.
    levels = {name: cells for name, cells in written.items() if cells.isin(fit.sample.covariates[name]).all()}
    others = read_covariates({name: columns[name] for name in kinds if name not in levels}, reading, factors)
    found: pd.DataFrame = frame[[]] if others is None else others.set_axis(frame.index)
    return found.assign(**levels)[list(kinds)]


def one_typed_unit(fit: Any, pairs: list[tuple[str, str]] | None) -> dict[str, Any]:
    """Return the covariates of the one unit that ``--for`` describes; none, for a fit that has none."""
    if pairs is None and kinds_of(fit):
        raise OptionError(f"This fit has covariates. Give their values, as in {example_for(fit)}.")
    unit, *others = typed_units(fit, pairs or ()).covariates.to_dict("records") or [{}]
    if others:
        raise OptionError("--for describes several units, but this is for one. Name each covariate once.")
    return dict(unit)
