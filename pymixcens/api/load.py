"""Reading a saved fit."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from pymixcens.common.wording import show
from pymixcens.errors import DataError
from pymixcens.families.custom import CustomFamily
from pymixcens.results.saving import KINDS, module_for
from pymixcens.saved.envelope import as_path, too_new, unseal
from pymixcens.saved.laws import FamilyError, OwnFamilies


def load(path: str | os.PathLike[str], *, family: CustomFamily | Sequence[str | CustomFamily] | None = None) -> Any:
    """Open a fit that ``save`` wrote, in this or any earlier release. Nothing in the file is run as code.

    Parameters
    ----------
    path : str or path
        The file.
    family : CustomFamily or list of them, optional
        Your own families, if the fit used any. They are checked against the saved log-likelihood.

    Returns
    -------
    MixtureFit, SemiparametricFit or ShiftedExponentialFit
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
    source, families = as_path(path), OwnFamilies(family)
    name = repr(str(source))
    record = unseal(source.read_bytes(), name)
    if record.get("kind") not in list(KINDS.values()):
        raise too_new(record, name, f"a fit of the kind {show(record.get('kind'))}")
    try:
        with np.errstate(all="ignore"):
            fit = module_for(record["kind"]).read(record, families)
    except FamilyError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError) as error:
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise DataError(
            f"{name} cannot be read as a fit: {cause}. It was saved by pymixcens "
            f"{show(record.get('pymixcens_version'))}; if that is newer than this release, upgrade."
        ) from error
    families.refuse_unused()
    return fit
