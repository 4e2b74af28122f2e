"""Every form in which a front door takes a sample."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Unpack

from pymixcens.common.foreign import to_native
from pymixcens.common.options import refuse_unused
from pymixcens.common.wording import listing, option
from pymixcens.errors import DataError, OptionError, warn
from pymixcens.reading.files.r_values import is_surv_column
from pymixcens.reading.formulas.deparsing import deparse
from pymixcens.reading.formulas.functions import arguments_of
from pymixcens.reading.formulas.right_side import DOT, calls_in, cluster_in, covariates_of
from pymixcens.reading.formulas.syntax import Name
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.reading.response import check_response
from pymixcens.reading.tables.finding.covariates import covariates_in, factors_in, names_to_keep
from pymixcens.reading.tables.given import read_times
from pymixcens.reading.tables.options import Reading, TableOptions, given_options
from pymixcens.reading.tables.table import is_table
from pymixcens.samples.rounding import read_as_rounded
from pymixcens.samples.subjects import joined

_FOR_ARRAYS = (
    "count",
    "entry",
    "cutoff",
    "background",
    "mode",
    "id",
    "covariates",
    "event_value",
    "censored",
    "missing",
)


class SampleOptions(TableOptions, total=False):
    """The keywords of :func:`as_sample`, for front doors to pass on."""

    data: Any
    rounded: str | tuple[str, float] | None


def as_sample(
    time: Any = None,
    event: Any = None,
    *,
    formulas: Sequence[str] | None = None,
    by_group: bool = False,
    **options: Unpack[SampleOptions],
) -> Lifetimes:
    """Return Lifetimes from Lifetimes, arrays, a table, or column names or a formula with ``data``.

    A caller that fits covariates, modes and cutoffs gives ``formulas``: its own right sides, perhaps none, whose
    variables the sample must have. For any other caller those three are refused, as is a background, and a subject's
    episodes come joined. One that works ``by_group`` takes a right side.
    """
    for formula in filter(cluster_in, formulas or ()):
        raise OptionError(f"cluster() belongs on the right side of the Surv formula, and not in {formula!r}.")
    if formulas is None:
        reason = "to this function, which treats all units and all failures alike"
        refuse_unused(reason, mode=options.get("mode"), covariates=options.get("covariates"))
        refuse_unused("to this function, which cannot allow for right truncation", cutoff=options.get("cutoff"))
    rounded = options.pop("rounded", None)
    sample = _read(to_native(time), event, tuple(formulas or ()), options)
    if formulas is None:
        _refuse_regression(sample, by_group)
        sample = joined(sample, covariates_in([sample._right_side]))
    else:
        _require_covariates(sample, formulas)
        check_response(sample, formulas)
        _doubt_levels(sample, formulas)
    if options.get("covariates") is not None and not formulas and not sample._right_side:
        raise OptionError(
            f"{option('covariates')} only keeps columns, and no formula uses them. To fit them, write them in one, as "
            'in "Surv(time, status) ~ age + sex".'
        )
    return read_as_rounded(sample, rounded)


def _read(time: Any, event: Any, formulas: tuple[str, ...], options: SampleOptions) -> Lifetimes:
    data = to_native(options.pop("data", None))
    given = given_options(options)
    if isinstance(time, Lifetimes) or isinstance(data, Lifetimes):
        sample, other = (time, {"data": data}) if isinstance(time, Lifetimes) else (data, {"time": time})
        refuse_unused("to a sample that is already Lifetimes", event=event, **other, **given)
        return sample
    if data is None and is_surv_column(time):
        time, data = "Surv", time.to_frame("Surv")
    elif data is None and is_table(time):
        time, data = None, time
    if data is not None:
        return Lifetimes._from_table(data, replace(Reading.of(time=time, event=event, **given), formulas=formulas))
    refuse_unused("without a table, given as data=", **{name: given[name] for name in given if name not in _FOR_ARRAYS})
    missing = given.pop("missing", "raise")
    covariates, event_value = given.pop("covariates", None), given.pop("event_value", None)
    arrays = read_times({"time": time, "event": event} | given, covariates, event_value)
    return Lifetimes._from_arrays(replace(arrays, formulas=formulas), missing)


def _refuse_regression(sample: Lifetimes, by_group: bool) -> None:
    if sample._cluster is not None:
        raise DataError("This function takes the units as independent, so leave cluster() out; or use pymixcens.fit.")
    if sample.background is not None:
        raise DataError(
            f"This function describes deaths from all causes, so leave {option('background')} out. For net survival, "
            "use pymixcens.fit."
        )
    if sample._right_side and not by_group:
        raise DataError(
            f"The formula has covariates on its right ({sample._right_side}), and this function takes none. End it "
            f"with ~ 1, and choose a group's rows with {option('subset')}; or fit the covariates with pymixcens.fit."
        )
    if sample.cutoff is not None:
        raise DataError(
            "The sample has a cutoff, and this function cannot allow for right truncation. Use pymixcens.fit."
        )


def _require_covariates(sample: Lifetimes, formulas: Sequence[str]) -> None:
    kept = [] if sample._covariates is None else list(sample._covariates.columns)
    if DOT in names_to_keep(formulas) and (left_out := sample._origin.left_out):
        raise DataError(
            f"The dot stands for every other column, but the sample was read without {listing(left_out)}. Name the "
            f"covariates, pass the table as data=, or read the sample with {option('covariates', DOT)}."
        )
    if lacking := [name for name in covariates_in(formulas) if name not in kept]:
        has = f"It has only {listing(kept)}." if kept else "It has no covariates."
        raise DataError(
            f"The sample lacks the covariate{'s' * (len(lacking) > 1)} {listing(lacking)}. {has} Pass the table as "
            f"data=, or read the sample with {option('covariates', [*kept, *lacking])}."
        )


def _doubt_levels(sample: Lifetimes, formulas: Sequence[str]) -> None:
    """Warn where a formula needs what the reading has not kept: a number's spelling, or the rows left out."""
    if sample._covariates is None:
        return
    for name in sorted(factors_in(formulas).intersection(sample._origin.merged)):
        finding = f"Column {name!r} was read as numbers, so that spellings such as 1.1 and 1.10 are one level."
        warn("spellings-merged", f"{finding} To keep them apart, write factor({name}) in the formula given to read.")
    if not (sample.dropped or sample._left_out):
        return
    nodes = covariates_of([sample._right_side, *formulas], list(sample._covariates.columns))
    for call in (call for node in nodes for call in calls_in(node) if call.function == "relevel"):
        factor, place = arguments_of(call).values()
        keeps_levels = isinstance(factor, Name) and sample._covariates[factor.text].dtype == "category"
        if isinstance(place, float) and not keeps_levels:
            finding = f"{deparse(call)} counts the levels in the rows that are used, and R those in the whole table."
            warn("factor-levels", f"{finding} Give the level itself, in quotes.")
