"""The front door of the Cox cure model."""

from typing import Any, Unpack

import numpy as np

from pymixcens.api.structure import Structure, formulas_of
from pymixcens.common.rows import refuse_rows
from pymixcens.common.wording import listing, option
from pymixcens.cox_cure.model import CureModel, CureRows
from pymixcens.cox_cure.record import CureRecord, with_tied_times
from pymixcens.cox_cure.solve import solve
from pymixcens.errors import DataError, warn
from pymixcens.reading.coerce import SampleOptions, as_sample
from pymixcens.results.cox_cure.fit import CoxCureFit
from pymixcens.samples.sample import Sample


def fit_cox_cure(
    time: Any = None, event: Any = None, *, mixing: str | None = None, **reading: Unpack[SampleOptions]
) -> CoxCureFit:
    """Fit a logistic chance of cure, and a Cox model for the units that are not cured.

    The baseline is Breslow's, as is the rule for ties. Units that are censored after the last failure count as cured,
    so the data must show a plateau: see :doc:`/cox-cure`.

    Parameters
    ----------
    time, event, **reading
        Exact and right-censored lifetimes, in any form that :func:`pymixcens.fit` takes, without late entry. The right
        side of a formula multiplies the hazard of the uncured.
    mixing : str, optional
        The covariates of the log odds of cure, as in ``"~ arm + age"``. Without it, all units have one chance.

    Returns
    -------
    CoxCureFit
        Any ``status`` but ``"ok"`` warns, and so does a sample without a plateau.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> colon = pmc.datasets.table("colon_cancer")
    >>> fit = pmc.fit_cox_cure("Surv(recurrence_time, recurrence) ~ node4", data=colon, mixing="~ node4")
    >>> fit.coefficients()["ratio"].dropna().round(2).to_dict()
    {'hazard_1:node4': 1.74, 'mixing_2:node4': 0.33}
    """
    formulas = formulas_of(mixing=mixing)
    structure = Structure.of(as_sample(time, event, formulas=list(formulas.values()), **reading), formulas, "hazard")
    _check_sample(structure.sample)
    sample, model = with_tied_times(structure.sample), CureModel(structure.effects)
    for effect in model.effects:
        if aliased := np.array(effect.design.columns)[effect.aliased].tolist():
            raise DataError(
                f"In {effect.design.formula}, the column {listing(aliased)} is aliased: constant, or a combination of "
                "earlier columns, so that no slope can be told from theirs. Leave the term out, or merge levels."
            )
    rows = CureRows.of(model, sample)
    fit = CoxCureFit(CureRecord(sample, model, rows, solve(model, rows)))
    for finding in fit._findings:
        warn(*finding)
    return fit


def _check_sample(sample: Sample) -> None:
    parametric = f"Fit a parametric cure model, by pymixcens.fit with {option('family', ['weibull', 'cured'])}."
    remedy = f"The Cox cure model takes exact and right-censored rows, each followed from time 0. {parametric}"
    refuse_rows(sample._has_two_bounds, sample._labels, "The lifetime is left- or interval-censored", remedy)
    if sample._id is not None:
        raise DataError(f"Some subjects have gaps in their follow-up, or covariates that change. {remedy}")
    refuse_rows(sample.entry > 0, sample._labels, "The unit entered late", remedy, sample.entry)
    further = {option("cutoff"): sample.cutoff, option("background"): sample.background, "cluster()": sample._cluster}
    for name, values in further.items():
        if values is not None:
            raise DataError(f"The Cox cure model does not allow for {name}. {parametric}")
    if sample.modes:
        raise DataError(f"The Cox cure model treats all failures alike, so leave {option('mode')} out. {parametric}")
    if not sample.n_failures:
        raise DataError("No unit failed, so the cured cannot be told from the others. Check the coding of the status.")
