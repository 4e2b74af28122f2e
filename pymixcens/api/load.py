"""Reading a saved fit."""

import os
from collections.abc import Sequence
from typing import Any

from pymixcens.cox_cure.record import CureRecord
from pymixcens.families.custom.family import CustomFamily
from pymixcens.fitting.record import FitRecord
from pymixcens.results.cox_cure.fit import CoxCureFit
from pymixcens.results.mixture_fit import MixtureFit
from pymixcens.results.semiparametric_fit import SemiparametricFit
from pymixcens.results.shifted_exponential_fit import ShiftedExponentialFit
from pymixcens.saved.fits import load_fit
from pymixcens.uncertainty.shifted_exponential import ShiftedRecord


def load(path: str | os.PathLike[str], *, family: CustomFamily | Sequence[str | CustomFamily] | None = None) -> Any:
    """Open a fit that ``save`` wrote, in this or any earlier release. Nothing in the file is run as code.

    Parameters
    ----------
    path : str or path
        The file. It may also be an .rds file that holds a fit of the R package mixcens.
    family : CustomFamily or list of them, optional
        Your own families, if the fit used any. They are checked against the saved log-likelihood.

    Returns
    -------
    MixtureFit, CoxCureFit, SemiparametricFit or ShiftedExponentialFit
        The fit as it was. Its ``status`` is kept, but gives no new warning.

    Raises
    ------
    DataError
        If the file is cut short, was edited, is no saved fit, or is in a newer format.
    OptionError
        If a custom family is missing, or is not the one that was fitted.

    Examples
    --------
    >>> import pathlib, tempfile, pymixcens as pmc
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     pmc.fit(pmc.datasets.load("stanford_heart")).save(pathlib.Path(folder, "heart.json"))
    ...     fit = pmc.load(pathlib.Path(folder, "heart.json"))
    >>> round(fit.loglik, 2), fit.options["seed"], fit.sample.unit
    (-858.76, 0, 'days')
    """
    record = load_fit(path, family)
    if isinstance(record, FitRecord):
        return MixtureFit(record)
    if isinstance(record, CureRecord):
        return CoxCureFit(record)
    if isinstance(record, ShiftedRecord):
        return ShiftedExponentialFit(**vars(record))
    return SemiparametricFit(*record)
