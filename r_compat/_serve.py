"""``python -m r_compat._serve REQUEST REPLY``: answer one call of the R package mixcens. Both files are .rds."""

import sys
import warnings
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import pymixcens
from pymixcens.errors import MissingDependencyError, OptionError, PymixcensError, PymixcensWarning
from pymixcens.reading.files.r_files import table_of
from pymixcens.reading.files.r_serial import named_parts, unserialize
from pymixcens.reading.files.r_values import RValue
from pymixcens.results.covariates import covariates_in
from pymixcens.results.mixture_fit import MixtureFit
from pymixcens.saved.fits import fit_in
from r_compat._method_fields import method_fields, parameters_in
from r_compat._serialize import matrix, serialized

PROTOCOL = 1  # changes when an installed mixcens could no longer be served


def _argument(value: RValue) -> Any:
    """R has no scalars and no separate whole numbers, so a lone value is a scalar, and 2.0 is 2."""
    if value.inherits("mixcens"):
        record: Any = fit_in(named_parts(value)["saved"].values.tobytes(), "This fit", None)
        return MixtureFit(record)
    if value.inherits("mixEM"):
        from r_compat._from_r import from_value  # here, so that other calls start sooner

        return from_value(value)
    if value.inherits("data.frame"):
        rows = pd.Index(value.attributes["rows"].values)
        return _with_blanks_named(table_of("data", value)).set_axis(rows) if value.values else pd.DataFrame(index=rows)
    if isinstance(value.values, list):
        parts = list(map(_argument, value.values))
    else:
        parts = [int(each) if isinstance(each, float) and each.is_integer() else each for each in value.values.tolist()]
    if names := value.attribute("names"):
        return dict(zip(names, parts, strict=True))
    return parts[0] if len(parts) == 1 and not isinstance(value.values, list) else parts or None


def _with_blanks_named(table: pd.DataFrame) -> pd.DataFrame:
    """In R, empty text is a value like any other, and only NA is missing. A blank mode stays an unknown one."""
    for name in table.select_dtypes([object, "category"]).columns.drop("(mode)", errors="ignore"):
        column = table[name]
        is_factor = isinstance(column.dtype, pd.CategoricalDtype)
        if is_factor or isinstance(next(iter(column.dropna()), None), str):
            blanks = {each: repr(each) for each in column.dropna().unique() if not each.strip()}
            table[name] = column.cat.rename_categories(blanks) if is_factor else column.replace(blanks)
    return table


def _as_r(fit: MixtureFit) -> dict[str, Any]:
    return method_fields(fit) | {"posterior": matrix(fit.posterior.reset_index(drop=True))}


def _fit(options: dict[str, Any], formula: str, data: pd.DataFrame) -> dict[str, Any]:
    fit = pymixcens.fit(formula, data=data, **options)
    return _as_r(fit) | {"used": data.index.isin(fit.sample.index)}


def _convert(options: dict[str, Any], source: Any) -> dict[str, Any]:
    fit = pymixcens.load(source, **options) if isinstance(source, str) else source.to_fit(**options)
    if not isinstance(fit, MixtureFit):
        raise OptionError(f"mixcens serves parametric mixtures, and this is a {type(fit).__name__}.")
    return _as_r(fit)


def _confint(options: dict[str, Any], fit: MixtureFit) -> RValue:
    bounds = fit.confint(**options)
    return matrix(bounds.loc[parameters_in(bounds, fit.k)])


def _predict(options: dict[str, Any], fit: MixtureFit, at: Any, newdata: pd.DataFrame | None) -> pd.DataFrame:
    """As in R, a row that lacks a covariate gets NA."""
    record, at = fit._record, np.atleast_1d(at)
    if newdata is None and not record.model.variables:
        found = fit.predict(pd.DataFrame(index=[0]), at, **options).droplevel(0)
        return found.reset_index().rename(columns={found.index.names[-1]: "at"})
    units = fit.sample.covariates if newdata is None else newdata
    assert units is not None
    read = covariates_in(record, units)
    lacking = [rows for effect in record.model.effects for rows in effect.design.missing_rows(read).values()]
    is_whole = ~np.logical_or.reduce([np.zeros(len(units), dtype=bool), *lacking])
    found = fit.predict(units[is_whole] if is_whole.any() else units, at, **options)
    each = len(found) // is_whole.sum()
    points = found.index[:each].droplevel(0).to_frame(index=False)
    points = points.rename(columns={points.columns[-1]: "at"}).iloc[np.tile(np.arange(each), len(units))]
    values = found.set_axis(np.flatnonzero(is_whole.repeat(each))).reindex(range(len(points)))
    rows = pd.DataFrame({"row": units.index.repeat(each)})
    return pd.concat([rows, points.reset_index(drop=True), values], axis=1).reset_index(drop=True)


def _anova(options: dict[str, Any], fits: list[MixtureFit]) -> pd.DataFrame:
    """Test each fit against the next larger one."""
    fits = sorted(fits, key=lambda fit: fit.n_parameters)
    tests = [larger.anova(smaller, **options) for smaller, larger in pairwise(fits)]
    return pd.concat([tests[0].iloc[:1], *(test.iloc[1:] for test in tests)]).reset_index()


def _plot(options: dict[str, Any], fit: MixtureFit, kind: str) -> dict[str, Any]:
    from r_compat._picture import picture  # here, so that a fit does not wait for matplotlib

    return picture(fit, kind, **options)


_ACTIONS: dict[str, Any] = {each.__name__[1:]: each for each in (_fit, _convert, _confint, _predict, _anova, _plot)}


def _answer(request: dict[str, RValue]) -> Any:
    if _argument(request.pop("protocol")) != PROTOCOL:
        raise MissingDependencyError(
            f"This mixcens is not of the same release as pymixcens. Run: {sys.executable} -m r_compat.install"
        )
    arguments = {name: _argument(each) for name, each in request.items()}
    return _ACTIONS[arguments.pop("action")](arguments.pop("options") or {}, **arguments)


def _condition(problem: BaseException) -> dict[str, Any]:
    """R's classes are the code, and then Python's."""
    ours = [each.__name__ for each in type(problem).__mro__ if each.__module__ == PymixcensError.__module__]
    code = getattr(problem, "code", None) or (*ours, type(problem).__name__)[0]
    return {"message": str(problem), "code": code, "class": np.array(list(dict.fromkeys([code, *ours])))}


def reply_to(request: bytes) -> bytes:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PymixcensWarning)
        try:
            reply = {"value": _answer(named_parts(unserialize(request)))}
        except (PymixcensError, OSError) as error:
            reply = {"error": _condition(error)}
    return serialized(
        reply | {"warnings": [_condition(each.message) for each in caught if isinstance(each.message, Warning)]}
    )


if __name__ == "__main__":
    Path(sys.argv[2]).write_bytes(reply_to(Path(sys.argv[1]).read_bytes()))
